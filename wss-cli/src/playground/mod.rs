//! The files that `wss init` writes, and the commands that work among them.

/// Each key pair's file name, which is also its certificate's common name.
pub(crate) const PARTIES: [&str; 3] = ["sts", "client", "service"];

pub(crate) const FILES: [(&str, &str); 5] = [
    ("envelope.xml", include_str!("envelope.xml")),
    ("service.wsdl", include_str!("service.wsdl")),
    ("sts.toml", include_str!("sts.toml")),
    ("client.toml", include_str!("client.toml")),
    ("service.toml", include_str!("service.toml")),
];

/// The main job, in order.
pub(crate) const FIRST_STEPS: [&str; 3] = [
    "wss issue --config sts.toml -o token.xml",
    "wss secure envelope.xml --config client.toml --assertion token.xml -o message.xml",
    "wss verify message.xml --config service.toml",
];

const AFTER_FIRST_STEPS: &str = "in a folder from `wss init`, after the steps that it prints";

/// For each command, where its example runs, and that example.
const EXAMPLES: [(&str, &str, &str); 14] = [
    ("init", "anywhere", "wss init playground"),
    ("issue", "in a folder from `wss init`", FIRST_STEPS[0]),
    ("secure", "in a folder from `wss init`, after `wss issue`", FIRST_STEPS[1]),
    ("verify", AFTER_FIRST_STEPS, FIRST_STEPS[2]),
    ("inspect", AFTER_FIRST_STEPS, "wss inspect message.xml --wsdl service.wsdl"),
    ("assertion", AFTER_FIRST_STEPS, "wss assertion token.xml --config service.toml"),
    ("signatures", AFTER_FIRST_STEPS, "wss signatures token.xml --cert sts.cert.pem"),
    ("c14n", "in a folder from `wss init`", "wss c14n envelope.xml"),
    (
        "decrypt",
        "in a folder from `wss init`",
        "wss secure envelope.xml --config client.toml --encrypt-for service.cert.pem -o secret.xml\n  \
         wss decrypt secret.xml --config service.toml",
    ),
    ("policy", "in a folder from `wss init`", "wss policy service.wsdl"),
    ("serve", "in a folder from `wss init`", "wss serve --config service.toml"),
    (
        "call",
        "in a folder from `wss init`, after `wss issue` and while `wss serve` runs",
        "wss call envelope.xml --config client.toml --assertion token.xml",
    ),
    (
        "token",
        "in a folder from `wss init`, with your STS's address and your password in password.txt",
        "wss token https://sts.example.org/trust --applies-to http://127.0.0.1:8480/orders --key-type bearer \\\n    \
         --user alice password.txt -o token.xml",
    ),
    ("completions", "anywhere", "wss completions bash"),
];

/// Has the help of each of `root`'s commands open with its example.
pub(crate) fn with_examples(root: clap::Command) -> clap::Command {
    root.mut_subcommands(|command| match EXAMPLES.iter().find(|(name, ..)| *name == command.get_name()) {
        Some((_, place, example)) => command.before_help(format!("Example, {place}:\n  {example}")),
        None => command,
    })
}
