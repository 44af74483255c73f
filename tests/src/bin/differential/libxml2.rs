//! Builds and talks to `tests/peers/libxml2/driver.c`, which describes the protocol.

use std::{
    io::{self, BufReader, Read, Write},
    process::{Child, ChildStdout, Command, Stdio},
};

use wss_tests::peer::{Result, repository, run};

/// How many canonical forms the driver returns.
const FORMS: usize = 12;

/// libxml2's first error, or its canonical forms with `None` for each that it failed to make.
pub(crate) type Verdict = std::result::Result<Vec<Option<Vec<u8>>>, String>;

pub(crate) struct Libxml2 {
    process: Child,
    responses: BufReader<ChildStdout>,
    pub(crate) version: String,
}

impl Libxml2 {
    pub(crate) fn start() -> Result<Self> {
        let source = repository("tests/peers/libxml2/driver.c");
        let program =
            std::env::current_exe()?.with_file_name(format!("libxml2-driver-{}", std::process::id()));
        let needs = "cc, pkg-config and the libxml2 headers (libxml2-dev)";
        let flags = run(Command::new("pkg-config").args(["--cflags", "--libs", "libxml-2.0"]), needs)?;
        let version = run(Command::new("pkg-config").args(["--modversion", "libxml-2.0"]), needs)?;
        let mut compile = Command::new("cc");
        compile.args(["-O2", "-Wall", "-Wextra", "-Werror", "-o"]).arg(&program).arg(source);
        run(compile.args(flags.split_whitespace()), needs)?;
        let mut process = Command::new(&program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        std::fs::remove_file(program)?;
        let responses = BufReader::new(process.stdout.take().ok_or("the driver has no output")?);
        Ok(Self { process, responses, version })
    }

    pub(crate) fn judge(
        &mut self,
        input: &[u8],
        prefix_list: &str,
        apex: usize,
        omitted: usize,
    ) -> Result<Verdict> {
        let number = |value: usize| u32::try_from(value).map(u32::to_ne_bytes);
        let (list, selection) = (prefix_list.as_bytes(), [number(apex)?, number(omitted)?].concat());
        let request = [&number(input.len())?, input, &number(list.len())?, list, &selection].concat();
        self.process.stdin.as_mut().ok_or("the driver has no input")?.write_all(&request)?;
        let error = self.read_string()?;
        if !error.is_empty() {
            return Ok(Err(String::from_utf8_lossy(&error).trim().into()));
        }
        let forms = (0..FORMS).map(|_| Ok((self.read_number()? != 0).then_some(self.read_string()?)));
        Ok(Ok(forms.collect::<io::Result<_>>()?))
    }

    fn read_number(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.responses.read_exact(&mut bytes)?;
        Ok(u32::from_ne_bytes(bytes))
    }

    fn read_string(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.read_number()? as usize];
        self.responses.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl Drop for Libxml2 {
    fn drop(&mut self) {
        // Waiting closes the driver's input, which ends it.
        _ = self.process.wait();
    }
}
