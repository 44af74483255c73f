use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rcgen::{CertificateParams, DistinguishedName, DnType, KeyPair};
use zeroize::Zeroizing;

use crate::failure::{Failure, Result};
use crate::output::Report;
use crate::playground::{FILES, FIRST_STEPS, PARTIES};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to fill, which is made if need be. No file in it is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(crate) fn run(Args { folder }: &Args) -> Result {
    let mut files: Vec<_> =
        FILES.iter().map(|(name, text)| (folder.join(name), Zeroizing::new(text.to_string()))).collect();
    for party in PARTIES {
        let (key, certificate) =
            key_pair(party).map_err(|error| Failure::usage(format!("cannot make a key: {error}")))?;
        files.push((folder.join(format!("{party}.key.pem")), key));
        files.push((folder.join(format!("{party}.cert.pem")), Zeroizing::new(certificate)));
    }
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Failure::usage(format!("{} exists already, so nothing was written", path.display())));
    }
    let failed = |path: &Path, error| Failure::usage(format!("cannot write {}: {error}", path.display()));
    std::fs::create_dir_all(folder).map_err(|error| failed(folder, error))?;
    let mut created = Vec::new();
    for (path, text) in &files {
        let written = create(path).and_then(|mut file| {
            created.push(path);
            file.write_all(text.as_bytes())
        });
        if let Err(error) = written {
            created.iter().for_each(|path| _ = std::fs::remove_file(path));
            return Err(failed(path, error));
        }
    }
    let mut report = Report::default();
    report.heading(format!(
        "Wrote test keys, an envelope, a WSDL and three config files. Next, in {}:",
        folder.display()
    ));
    FIRST_STEPS.iter().for_each(|step| _ = report.heading(format!("  {step}")));
    report.print()
}

/// A fresh RSA key, since only those can be encrypted for, with a self-signed certificate.
fn key_pair(name: &str) -> std::result::Result<(Zeroizing<String>, String), rcgen::Error> {
    let (key, mut certificate) =
        (KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256)?, CertificateParams::default());
    certificate.distinguished_name = DistinguishedName::new();
    certificate.distinguished_name.push(DnType::OrganizationName, "wss playground");
    certificate.distinguished_name.push(DnType::CommonName, name);
    Ok((Zeroizing::new(key.serialize_pem()), certificate.self_signed(&key)?.pem()))
}

fn create(path: &Path) -> io::Result<std::fs::File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    if path.to_string_lossy().ends_with(".key.pem") {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    options.write(true).create_new(true).open(path)
}
