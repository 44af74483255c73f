//! The command line.

use std::path::Path;

use wss_tests::peer::Result;

use crate::contender::Contender;

pub(crate) const USAGE: &str =
    "usage: cargo xtask bench [--only PART] [--against EARLIER] [--quick] [--build]
  --only messages     one message at a time, beside four peers
  --only attachments  MTOM packages of up to 1 GB, beside CXF; needs 2 GB of disk
  --only http         the tower layer and `wss serve` under load, beside CXF; needs Redis
  --only targets      the aws-lc build, WSS4J and the floor, in fewer rounds; the docs stay as they are
  --only wss          messages, with no peer; the docs stay as they are
  --against EARLIER   also time a commit, or the target/bench/driver-aws-lc of another checkout
  --quick             a smoke run with cold JVMs, whose figures mean little; the docs stay as they are
  --build             build and start all that the run needs, and publish nothing";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Only {
    Messages,
    Attachments,
    Http,
    Targets,
    Wss,
}

#[derive(Default)]
pub(crate) struct Options {
    pub(crate) only: Option<Only>,
    pub(crate) against: Option<String>,
    pub(crate) quick: bool,
    pub(crate) build_only: bool,
}

impl Options {
    /// `None` asks for help.
    pub(crate) fn read(mut arguments: impl Iterator<Item = String>) -> Result<Option<Self>> {
        let mut options = Self::default();
        while let Some(flag) = arguments.next() {
            match flag.as_str() {
                "--only" => {
                    options.only = Some(match arguments.next().as_deref() {
                        Some("messages") => Only::Messages,
                        Some("attachments") => Only::Attachments,
                        Some("http") => Only::Http,
                        Some("targets") => Only::Targets,
                        Some("wss") => Only::Wss,
                        _ => return Err(USAGE.into()),
                    });
                }
                "--against" => options.against = Some(arguments.next().ok_or(USAGE)?),
                "--quick" => options.quick = true,
                "--build" => options.build_only = true,
                "--help" => return Ok(None),
                _ => return Err(USAGE.into()),
            }
        }
        Ok(Some(options))
    }

    pub(crate) fn includes(&self, part: Only) -> bool {
        self.only.is_none_or(|only| only == part)
    }

    pub(crate) fn contenders(&self) -> Vec<Contender> {
        let (ours, peers): (&[_], &[_]) = match self.only {
            Some(Only::Attachments) => return vec![Contender::AwsLc],
            Some(Only::Http) => return Vec::new(),
            Some(Only::Targets) => (&[Contender::AwsLc], &[Contender::Wss4j]),
            Some(Only::Wss) => (&Contender::OURS, &[]),
            Some(Only::Messages) | None => (&Contender::OURS, &Contender::PEERS),
        };
        let earlier = self.against.as_ref().map(|_| Contender::Earlier);
        [ours, earlier.as_slice(), peers, &[Contender::Floor]].concat()
    }

    pub(crate) fn earlier_name(&self) -> &str {
        self.against
            .as_deref()
            .filter(|earlier| !Path::new(earlier).is_file())
            .unwrap_or("the earlier driver")
    }
}
