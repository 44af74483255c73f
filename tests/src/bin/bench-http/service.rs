//! The services that are measured, each a process on loopback, and what the system says that they cost.

use std::fs::{self, File};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use wss_tests::parties::{ISSUER, Keys};
use wss_tests::peer::{Peer, Request, Result, peak_kibibytes_of, target_folder};

pub(crate) const CXF_FLAGS: [&str; 2] = ["-XX:+UseParallelGC", "-Xmx256m"];
const POLICY: &str = "asymmetric-sign";
/// The policy must name an STS. Nobody calls it, and so CXF starts none.
const STS: &str = "http://127.0.0.1:9/sts";
/// The unit of the times in `/proc`, whatever the kernel's own.
const TICK: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Layer(Store),
    Gateway(Store),
    Cxf,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Store {
    Memory,
    Redis,
}

impl Kind {
    pub(crate) const ALL: [Self; 5] = [
        Self::Layer(Store::Memory),
        Self::Layer(Store::Redis),
        Self::Gateway(Store::Memory),
        Self::Gateway(Store::Redis),
        Self::Cxf,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Layer(Store::Memory) => "Tower layer",
            Self::Layer(Store::Redis) => "Tower layer, Redis",
            Self::Gateway(Store::Memory) => "`wss serve`",
            Self::Gateway(Store::Redis) => "`wss serve`, Redis",
            Self::Cxf => "CXF",
        }
    }
}

pub(crate) fn keys() -> Result<Keys> {
    Ok(Keys(target_folder("bench/cxf-keys")?))
}

/// A program that listens. Dropping it ends it.
struct Listening(Child);

impl Listening {
    /// Returns once `address` takes connections. What the program prints goes to a log beside the WSDL.
    fn start(command: &mut Command, address: &str) -> Result<Self> {
        let path = target_folder("bench/http")?.join(format!("{}.log", address.replace(':', "-")));
        let log = File::create(&path)?;
        let started = command.stdout(log.try_clone()?).stderr(log).spawn();
        let mut program = Self(started.map_err(|error| format!("cannot start {command:?}: {error}"))?);
        let start = Instant::now();
        while TcpStream::connect(address).is_err() {
            if program.0.try_wait()?.is_some() || start.elapsed() > Duration::from_secs(30) {
                return Err(format!("{command:?} does not listen: {}", fs::read_to_string(path)?).into());
            }
            std::thread::sleep(Duration::from_micros(500));
        }
        Ok(program)
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn free_address() -> Result<String> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string())
}

/// What all services share: the keys, the WSDL, the gateway's upstream and Redis.
pub(crate) struct Site {
    pub(crate) keys: Keys,
    pub(crate) wsdl: PathBuf,
    upstream_url: String,
    redis_url: String,
    _programs: [Listening; 2],
}

pub(crate) struct Service {
    pub(crate) url: String,
    /// From starting the process until it listens.
    pub(crate) start_up: Duration,
    process: Process,
}

enum Process {
    Ours(Listening),
    Cxf(Peer),
}

fn under_policy(verb: &str) -> Request {
    Request::new(verb).with("policy", POLICY).with("signature", "sha256").with("sts-url", STS)
}

impl Site {
    pub(crate) fn start() -> Result<Self> {
        let folder = target_folder("bench/http")?;
        fs::remove_dir_all(&folder).and_then(|()| fs::create_dir(&folder))?;
        let (keys, wsdl) = (keys()?, folder.join("service.wsdl"));
        Peer::cxf(&keys.0)?
            .demand(&under_policy("wsdl").with("url", "http://127.0.0.1/").file("out", &wsdl))?;

        let address = free_address()?;
        let upstream = Listening::start(itself()?.args(["upstream", &address]), &address)?;
        let (upstream_url, address) = (format!("http://{address}/"), free_address()?);
        let (host, port) = address.split_once(':').ok_or("no port")?;
        let mut redis = Command::new("redis-server");
        let redis = redis.args(["--bind", host, "--port", port, "--save", ""]).current_dir(folder);
        let _programs = [upstream, Listening::start(redis, &address)?];
        Ok(Self { keys, wsdl, upstream_url, redis_url: format!("redis://{address}"), _programs })
    }

    pub(crate) fn service(&self, kind: Kind) -> Result<Service> {
        let (address, start) = (free_address()?, Instant::now());
        let url = format!("http://{address}/documents");
        let redis = |store| (store == Store::Redis).then_some(self.redis_url.as_str());
        let mut command = match kind {
            Kind::Layer(store) => {
                let mut layer = itself()?;
                layer.args(["layer", &address, &url]).arg(&self.wsdl).args(redis(store));
                layer
            }
            Kind::Gateway(store) => self.gateway(&address, &url, redis(store))?,
            Kind::Cxf => {
                let mut cxf = Peer::cxf_with(&self.keys.0, &CXF_FLAGS)?;
                let url = cxf.demand(&under_policy("publish"))?.get("url").to_owned();
                return Ok(Service { url, start_up: start.elapsed(), process: Process::Cxf(cxf) });
            }
        };
        let process = Process::Ours(Listening::start(&mut command, &address)?);
        Ok(Service { url, start_up: start.elapsed(), process })
    }

    fn gateway(&self, address: &str, url: &str, redis: Option<&str>) -> Result<Command> {
        let mut wss = Command::new(target_folder("bench")?.join("wss"));
        wss.current_dir(&self.keys.0)
            .args(["serve", "--listen", address, "--upstream", &self.upstream_url, "--audience", url])
            .args([
                "--issuer",
                ISSUER,
                "sts.cert.pem",
                "--key",
                "service.key.pem",
                "--cert",
                "service.cert.pem",
            ])
            .args([Path::new("--wsdl"), &self.wsdl])
            .args(redis.into_iter().flat_map(|url| ["--redis", url]));
        Ok(wss)
    }
}

fn itself() -> Result<Command> {
    Ok(Command::new(std::env::current_exe()?))
}

impl Service {
    fn id(&self) -> u32 {
        match &self.process {
            Process::Ours(program) => program.0.id(),
            Process::Cxf(peer) => peer.id(),
        }
    }

    pub(crate) fn peak_bytes(&self) -> Result<f64> {
        Ok(peak_kibibytes_of(self.id())? as f64 * 1024.0)
    }

    /// Of all its threads so far, in the kernel too (proc_pid_stat(5), fields 14 and 15).
    pub(crate) fn processor_time(&self) -> Result<Duration> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.id()))?;
        let after_name = stat.rsplit_once(')').ok_or("the process has no name")?.1;
        let ticks = after_name.split_whitespace().skip(11).take(2).map(str::parse::<u32>);
        Ok(TICK * ticks.sum::<std::result::Result<u32, _>>()?)
    }
}
