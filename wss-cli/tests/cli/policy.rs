//! `wss policy`.

use serde_json::json;

use crate::Folder;

const SHOP: &str = include_str!("../../../wss-policy/tests/shop.wsdl");

fn importing(location: &str) -> String {
    format!(
        "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/'><import location='{location}'/></definitions>"
    )
}

#[test]
fn explains_a_binding_and_names_its_flags() {
    let folder = Folder::new();
    folder.write("shop.wsdl", SHOP);
    let binding = &folder.json("policy shop.wsdl")["bindings"][0];
    assert_eq!(
        [&binding["name"], &binding["security"], &binding["algorithm_suite"]],
        ["ShopBinding", "symmetric", "Basic256Sha256"]
    );
    assert_eq!(
        binding["tokens"][1],
        json!({"kind": "issued", "role": "endorsing", "issuer": "https://sts.example/issue"})
    );
    assert_eq!(binding["flags"], json!(["--sts", "--service-cert", "--legacy"]));
    let text = folder.run_with("policy -", &[], SHOP.as_bytes()).succeeded();
    for words in ["RSA-SHA1 or HMAC-SHA1 over SHA256", "signed: the Body; encrypted: the Body", "--sts URL"] {
        assert!(text.contains(words), "{words:?} is not in {text}");
    }
}

#[test]
fn names_what_one_message_cannot_meet_and_escapes_the_files_text() {
    let folder = Folder::new();
    let shop = SHOP.replace("<sp:EncryptedParts/>", "<sp:EncryptedElements/>");
    folder.write("shop.wsdl", shop.replace("ShopBinding", "Shop&#x9b;2J&#10;"));
    assert_eq!(folder.json("policy shop.wsdl")["bindings"][0]["unsupported"], json!(["EncryptedElements"]));
    let text = folder.ok("policy shop.wsdl");
    assert!(text.contains(r"Shop\u{9b}2J\n") && !text.contains("a call needs"), "{text}");
}

#[test]
fn reads_imports_only_from_the_files_folder() {
    let folder = Folder::new();
    std::fs::create_dir(folder.0.path().join("in")).unwrap();
    folder.write("shop.wsdl", SHOP);
    folder.write("in/shop.wsdl", SHOP);
    folder.write("in/main.wsdl", importing("./shop.wsdl"));
    assert_eq!(folder.json("policy in/main.wsdl")["bindings"][0]["name"], "ShopBinding");
    #[cfg(unix)]
    std::os::unix::fs::symlink("../shop.wsdl", folder.0.path().join("in/link.wsdl")).unwrap();
    for location in ["../shop.wsdl", "link.wsdl", folder.0.path().join("shop.wsdl").to_str().unwrap()] {
        folder.write("in/main.wsdl", importing(location));
        assert_eq!(
            folder.json("policy in/main.wsdl"),
            json!({"accepted": true, "bindings": [], "missing": [location]})
        );
        assert!(folder.ok("policy in/main.wsdl").starts_with("Not read: "));
    }
}

#[test]
fn refuses_other_files_and_too_much() {
    let folder = Folder::new();
    folder.run("policy order.xml").failed(2, &["expected a WSDL", "Order"]);
    (0..40).for_each(|n| folder.write(&format!("{n}.wsdl"), importing(&format!("{}.wsdl", n + 1))));
    folder.run("policy 0.wsdl").failed(2, &["max_documents"]);
    folder.write("1.wsdl", importing("") + &" ".repeat(8 << 20));
    folder.run("policy 0.wsdl").failed(2, &["1.wsdl", "max_bytes"]);
}
