//! `wss init`, `--config` and the examples in `--help`.

use crate::Folder;

fn playground() -> Folder {
    let folder = Folder(tempfile::tempdir().unwrap());
    let steps = folder.ok("init .");
    let outputs: Vec<_> =
        steps.lines().filter_map(|line| line.strip_prefix("  wss ")).map(|step| folder.ok(step)).collect();
    assert!(outputs.len() == 3 && outputs[2].contains("subject alice"), "{outputs:?}");
    folder
}

#[test]
fn init_overwrites_nothing_and_keeps_keys_private() {
    let folder = playground();
    let key = folder.read("sts.key.pem");
    std::fs::remove_file(folder.0.path().join("envelope.xml")).unwrap();
    folder.run("init .").failed(2, &["exists already"]);
    assert!(folder.read("sts.key.pem") == key && !folder.0.path().join("envelope.xml").exists());
    #[cfg(unix)]
    for party in ["sts", "client", "service"] {
        let metadata = folder.0.path().join(format!("{party}.key.pem")).metadata().unwrap();
        assert_eq!(std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o777, 0o600);
    }
}

#[test]
fn each_help_opens_with_an_example_that_runs() {
    let folder = playground();
    let help = folder.ok("--help");
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands =
        listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    for command in commands.filter(|command| *command != "help") {
        let help = folder.ok(&format!("{command} --help"));
        let examples: Vec<_> = help
            .lines()
            .take_while(|line| !line.is_empty())
            .filter_map(|line| line.strip_prefix("  wss "))
            .collect();
        assert!(
            help.starts_with("Example") && examples.last().is_some_and(|last| last.starts_with(command)),
            "{help}"
        );
        // These need a peer. The manual's test runs two of them against each other.
        if !["serve", "call", "token"].contains(&command) {
            examples.iter().for_each(|example| _ = folder.ok(example));
        }
    }
}

#[test]
fn a_flag_overrides_the_file_and_whatever_it_excludes() {
    let folder = Folder::with_message();
    folder.write("verify.toml", "issuer = [['sts', 'issuer.cert.pem'], ['other', 'p256.cert.pem']]\naudience = ['urn:shop']\njson = true\nskew = 1_0\nlifetime = 5");
    assert!(folder.ok("verify secured.xml --config verify.toml").starts_with('{'));
    assert!(folder.ok("verify --config verify.toml --body -- secured.xml").starts_with("<s:Body"));
    assert_eq!(folder.run("verify secured.xml --config verify.toml --audience urn:other").status, 1);
}

#[test]
fn paths_are_relative_to_the_file_however_notepad_saved_it() {
    let folder = Folder::with_message();
    std::fs::create_dir(folder.0.path().join("conf")).unwrap();
    let text = "# Thé\r\nissuer = ['sts', '../issuer.cert.pem']\r\naudience = 'urn:shop'\r\ndecrypt-key = '../service.key.pem'\r\n";
    let marked = format!("\u{feff}{text}");
    let utf16: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [text.into(), marked.into_bytes(), utf16, text.chars().map(|c| c as u8).collect()] {
        folder.write("conf/service.toml", saved);
        folder.ok("verify secured.xml --config conf/service.toml");
    }
}

#[test]
fn a_mistake_in_the_file_names_its_line() {
    let folder = Folder::with_message();
    for (line, words) in [
        ("audiance = 'urn:shop'", r#"nearest is "audience""#),
        ("[verify]", "no command has"),
        ("skew = 'soon'", "skew: invalid value"),
        ("issuer = 'sts'", "[NAME, CERT]"),
        ("legacy = 'yes'", "true or false"),
        (r#"signer = "C:\keys\a.pem""#, "single quotes"),
        ("skew = ", ""),
    ] {
        folder.write("bad.toml", format!("# settings\n\n{line}\n"));
        folder.run("verify secured.xml --config bad.toml").failed(2, &["bad.toml: line 3", words]);
    }
}
