//! Builds the drivers in `tests/peers` and speaks the line protocol that their README describes.

use std::ffi::OsStr;
use std::fmt::{self, Display, Write as _};
use std::io::{BufRead, BufReader, Write as _};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::SystemTime;
use std::{env, fs};

/// A result whose error is only ever printed.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// For a JVM that is not timed.
const QUICK_START: [&str; 2] = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

/// A path inside the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

/// The private key file of the test key `name`.
pub fn key_file(name: &str) -> PathBuf {
    repository(&format!("wss-dsig/test-keys/{name}.key.pem"))
}

/// The certificate file of the test key `name`.
pub fn certificate_file(name: &str) -> PathBuf {
    repository(&format!("wss-dsig/test-keys/{name}.cert.pem"))
}

/// The folder `name` in Cargo's target directory, for a binary that runs from there.
///
/// # Errors
/// If it cannot be created.
pub fn target_folder(name: &str) -> Result<PathBuf> {
    let folder = env::current_exe()?.ancestors().nth(2).ok_or("no target directory")?.join(name);
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// The first version number after `marker` in `file`, which is relative to `tests/peers`.
///
/// # Errors
/// If the file cannot be read or has none.
pub fn pinned_version(file: &str, marker: &str) -> Result<String> {
    let text = fs::read_to_string(repository("tests/peers").join(file))?;
    let rest = text.split_once(marker).map_or("", |(_, rest)| rest);
    let version = rest.split(|c: char| !c.is_ascii_digit() && c != '.').find(|word| !word.is_empty());
    Ok(version.ok_or(format!("{file} has no version after {marker:?}"))?.to_owned())
}

/// Cargo, in the repository's root.
pub fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(repository(""));
    command
}

/// Runs `command` and returns all that it printed. `needs` says what to install if it fails.
///
/// # Errors
/// If it cannot be started or does not succeed.
pub fn run(command: &mut Command, needs: &str) -> Result<String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}; this needs {needs}"))?;
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).trim().to_owned();
    if !output.status.success() {
        return Err(format!("{command:?} failed; this needs {needs}\n{printed}").into());
    }
    Ok(printed)
}

/// The peak resident memory of this process. `getrusage` would not do: its peak is inherited from the parent.
///
/// # Errors
/// If this is not Linux.
pub fn peak_kibibytes() -> Result<u64> {
    peak_kibibytes_of(std::process::id())
}

/// The peak resident memory of a running process.
///
/// # Errors
/// If this is not Linux.
pub fn peak_kibibytes_of(process: u32) -> Result<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"));
    let status = status.map_err(|error| format!("this task needs Linux: {error}"))?;
    let peak = status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next());
    Ok(peak.ok_or("the kernel reports no VmHWM")?.parse()?)
}

/// One request line.
#[derive(Clone, Debug)]
#[must_use]
pub struct Request(String);

impl Request {
    /// Starts a request.
    pub fn new(verb: &str) -> Self {
        Self(verb.to_owned())
    }

    /// Adds a field.
    pub fn with(mut self, key: &str, value: impl Display) -> Self {
        _ = write!(self.0, "\t{key}={value}");
        self
    }

    /// Adds a field that names a file.
    pub fn file(self, key: &str, path: impl AsRef<Path>) -> Self {
        self.with(key, path.as_ref().display())
    }

    /// Adds the fields `{prefix}key` and `{prefix}cert` for the test key `name`.
    pub fn key_pair(self, prefix: &str, name: &str) -> Self {
        self.file(&format!("{prefix}key"), key_file(name))
            .file(&format!("{prefix}cert"), certificate_file(name))
    }
}

/// The fields of an answer.
#[derive(Clone, Debug)]
pub struct Fields(Vec<(String, String)>);

impl Fields {
    /// The first value of `key`, or the empty string.
    pub fn get(&self, key: &str) -> &str {
        self.0.iter().find(|(name, _)| name == key).map_or("", |(_, value)| value)
    }

    /// The value of `key` as a number.
    ///
    /// # Errors
    /// If it is missing or is no number.
    pub fn number(&self, key: &str) -> Result<f64> {
        Ok(self.get(key).parse().map_err(|_| format!("no number {key} in {self}"))?)
    }
}

impl Display for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(key, value)| write!(f, "[{key}={value}]"))
    }
}

/// A driver's verdict. A failure of the driver is an `Err`, never a verdict.
#[derive(Clone, Debug)]
pub enum Answer {
    /// Done, or accepted.
    Ok(Fields),
    /// The message was refused.
    Refused(Fields),
}

/// A running driver. Dropping it ends it.
#[derive(Debug)]
pub struct Peer {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Peer {
    /// Starts a program that speaks the protocol.
    ///
    /// # Errors
    /// If it cannot be started.
    pub fn start(command: &mut Command) -> Result<Self> {
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = started.map_err(|error| format!("cannot start {command:?}: {error}"))?;
        let answers = BufReader::new(process.stdout.take().ok_or("the driver has no output")?);
        Ok(Self { process, answers })
    }

    /// Starts the driver `wss4j` or `santuario` in a JVM with `flags`.
    ///
    /// # Errors
    /// If the JDK or Maven is missing, or the build fails.
    pub fn java(driver: &str, flags: &[impl AsRef<OsStr>]) -> Result<Self> {
        Self::start(jvm("wss4j", &[], flags)?.args(["wss.peer.Main", driver]))
    }

    /// Starts the CXF driver, which makes any missing key in the folder `keys` before its first answer.
    ///
    /// # Errors
    /// As [`java`](Self::java).
    pub fn cxf(keys: impl AsRef<Path>) -> Result<Self> {
        Self::cxf_with(keys, &QUICK_START)
    }

    /// As [`cxf`](Self::cxf), in a JVM with `flags`.
    ///
    /// # Errors
    /// As [`java`](Self::java).
    pub fn cxf_with(keys: impl AsRef<Path>, flags: &[impl AsRef<OsStr>]) -> Result<Self> {
        Self::start(jvm("cxf", &["wss4j"], flags)?.arg("wss.peer.CxfMain").arg(keys.as_ref()))
    }

    /// Starts the Metro driver, which treats `keys` as [`cxf`](Self::cxf) does.
    ///
    /// # Errors
    /// As [`java`](Self::java).
    pub fn metro(keys: impl AsRef<Path>) -> Result<Self> {
        Self::start(
            jvm("metro", &["cxf", "wss4j"], &QUICK_START)?.arg("wss.peer.MetroMain").arg(keys.as_ref()),
        )
    }

    /// Starts the zeep driver.
    ///
    /// # Errors
    /// If Python is missing, or the packages cannot be installed.
    pub fn zeep() -> Result<Self> {
        let (folder, needs) = (repository("tests/peers/zeep"), "Python 3.11 with venv");
        let venv = folder.join("target/venv");
        let python = || Command::new(venv.join("bin/python"));
        when_changed(&folder, &["requirements.txt"], || {
            run(Command::new("python3").args(["-m", "venv"]).arg(&venv), needs)?;
            run(python().args(["-m", "pip", "install", "-qr"]).arg(folder.join("requirements.txt")), needs)
        })?;
        Self::start(python().arg(folder.join("driver.py")))
    }

    /// Starts the libxmlsec1 driver.
    ///
    /// # Errors
    /// If it cannot be built.
    pub fn xmlsec() -> Result<Self> {
        let folder = repository("tests/peers/xmlsec");
        run(Command::new("make").current_dir(&folder), "make, cc, pkg-config and libxmlsec1-dev")?;
        Self::start(&mut Command::new(folder.join("target/xmlsec-peer")))
    }

    /// Starts the bergshamra driver.
    ///
    /// # Errors
    /// If it cannot be built.
    pub fn bergshamra() -> Result<Self> {
        let folder = repository("tests/peers/bergshamra");
        let build = ["build", "--quiet", "--release", "--locked", "--target-dir", "target"];
        run(cargo().args(build).current_dir(&folder), "a C compiler")?;
        Self::start(&mut Command::new(folder.join("target/release/bergshamra-peer")))
    }

    /// The number of its process.
    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Sends `request` and waits for the verdict.
    ///
    /// # Errors
    /// If the driver answers `error`, or has ended.
    pub fn ask(&mut self, request: &Request) -> Result<Answer> {
        let input = self.process.stdin.as_mut().ok_or("the driver has no input")?;
        input.write_all(format!("{}\n", request.0).as_bytes())?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        let mut words = line.trim_end_matches('\n').split('\t');
        let status = words.next();
        let fields = words.filter_map(|word| word.split_once('='));
        let fields = Fields(fields.map(|(key, value)| (key.to_owned(), unescape(value))).collect());
        match status {
            Some("ok") => Ok(Answer::Ok(fields)),
            Some("refused") => Ok(Answer::Refused(fields)),
            _ if line.is_empty() => Err(format!("the driver ended on {:?}", request.0).into()),
            _ => Err(format!("the driver answered {line:?} to {:?}", request.0).into()),
        }
    }

    /// Sends a request that must succeed.
    ///
    /// # Errors
    /// As [`ask`](Self::ask), or if the answer is `refused`.
    pub fn demand(&mut self, request: &Request) -> Result<Fields> {
        match self.ask(request)? {
            Answer::Ok(fields) => Ok(fields),
            Answer::Refused(fields) => Err(format!("the peer refused: {fields}").into()),
        }
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Waiting closes the driver's input, which ends it.
        _ = self.process.wait();
    }
}

/// A JVM with the classes of the driver `name`, which compiles some sources of the drivers `borrowed` too.
fn jvm(name: &str, borrowed: &[&str], flags: &[impl AsRef<OsStr>]) -> Result<Command> {
    let folder = repository("tests/peers").join(name);
    let java = borrowed.iter().chain([&name]).map(|driver| format!("../{driver}/src/main/java/wss/peer"));
    let sources: Vec<_> = java.chain(["pom.xml".to_owned()]).collect();
    when_changed(&folder, &sources, || {
        run(Command::new("mvn").args(["-B", "-q", "compile"]).current_dir(&folder), "JDK 17 and Maven")
    })?;
    let classes = env::join_paths([folder.join("target/classes"), folder.join("target/dependency/*")])?;
    let mut command = Command::new("java");
    command.args(flags).arg("-cp").arg(classes);
    Ok(command)
}

fn unescape(value: &str) -> String {
    let plain = |piece: &str| piece.replace("\\t", "\t").replace("\\n", "\n").replace("\\r", "\r");
    value.split("\\\\").map(plain).collect::<Vec<_>>().join("\\")
}

/// Runs `build` unless it has succeeded since any of `sources`, or a file directly in one, changed.
fn when_changed(
    folder: &Path,
    sources: &[impl AsRef<Path>],
    build: impl FnOnce() -> Result<String>,
) -> Result<()> {
    let modified = |path: &Path| fs::metadata(path)?.modified();
    let mut newest = SystemTime::UNIX_EPOCH;
    for source in sources.iter().map(|source| folder.join(source)) {
        newest = newest.max(modified(&source)?);
        for entry in fs::read_dir(&source).into_iter().flatten() {
            newest = newest.max(modified(&entry?.path())?);
        }
    }
    let stamp = folder.join("target/built");
    if !modified(&stamp).is_ok_and(|built| built > newest) {
        eprintln!("building {}", folder.display());
        build()?;
        fs::write(stamp, "Delete this file to build again.\n")?;
    }
    Ok(())
}
