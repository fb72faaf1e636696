//! Two keyrings go through the four mails of a signing request by pasting alone.

use std::fs;

use crate::pty::{Home, KEYLOFT, Terminal};

fn owner(name: &str) -> Home {
    let home = Home::new();
    fs::write(home.path("pass"), "secret").unwrap();
    home.run(&["generate", "--format", "noise", "--name", name, "--passphrase-file", "pass"]);
    home
}

fn unlock(terminal: &mut Terminal) -> &mut Terminal {
    terminal.sees("Unlock the vault").paste("secret").sees("••••••").send("\r")
}

/// Waits until the clipboard holds a block with `label`, and returns it as a reply would quote it.
fn mail(terminal: &mut Terminal, label: &str) -> String {
    terminal.until(label, |it| it.clipboard().is_some_and(|text| text.contains(label)));
    terminal.clipboard().unwrap().lines().map(|line| format!("> {line}\n")).collect()
}

#[test]
fn four_mails_are_exchanged_by_paste_alone() {
    let (ada_home, ca_home) = (owner("Ada"), owner("Notary"));
    fs::write(ada_home.path("ca.cert"), ca_home.run(&["export", "Notary"])).unwrap();
    ada_home.run(&["import", "ca.cert"]);
    let (mut ada, mut ca) = (ada_home.open(&[]), ca_home.open(&[]));

    ada.sees("▸ Ada").send(":").sees("choose").paste("ask for a signature");
    ada.sees("ask for a signature").send("\r").sees("signature on Ada, from").send("\r");
    ada.sees("Ask Notary for a signature").send("\r");
    let request = mail(unlock(&mut ada), "SIGNING REQUEST");

    ca.sees("▸ Notary").paste(&request).sees("Mail 1 of 4").sees("agree and copy").send("\r");
    let offer = mail(unlock(&mut ca), "SIGNING OFFER");
    ada.paste(&offer).sees("Mail 2 of 4").send("\r");
    let reveal = mail(&mut ada, "SIGNING REVEAL");
    ca.paste(&reveal).sees("Mail 3 of 4").send("\r");
    let signed = mail(&mut ca, "NOISE CERTIFICATE");

    ada.paste(&format!("{signed}\n{reveal}")).sees("no embedded watermark").send("\r");
    ada.sees("Inbox (1)").send("i").sees("a accept").send("a").sees("y copies Ada").send("y");
    assert_eq!(mail(&mut ada, "NOISE CERTIFICATE"), signed);
    assert!(ada_home.run(&["show", "Ada", "--json"]).contains("\"requested\":true"));
}

#[test]
fn a_piped_request_is_shown_like_a_pasted_one() {
    let (ada, ca) = (owner("Ada"), owner("Notary"));
    fs::write(ada.path("ca.cert"), ca.run(&["export", "Notary"])).unwrap();
    ada.run(&["import", "ca.cert"]);
    let request = ada.run(&["request", "Ada", "--signer", "Notary", "--passphrase-file", "pass"]);
    fs::write(ca.path("mail"), format!("From: ada@example.org\nSubject: Hello\n\n{request}"))
        .unwrap();
    let mut terminal = ca.start(&["sh", "-c", "cat mail | \"$0\"", KEYLOFT], 80, 24);
    terminal.sees("Mail 1 of 4").sees("agree and copy").send("\r");
    mail(unlock(&mut terminal), "SIGNING OFFER");
}

/// Returns the home of Notary, which has Ada's request in the file `mail`.
fn asked_notary() -> Home {
    let (ada, ca) = (owner("Ada"), owner("Notary"));
    fs::write(ada.path("ca.cert"), ca.run(&["export", "Notary"])).unwrap();
    fs::write(ca.path("ada.cert"), ada.run(&["export", "Ada"])).unwrap();
    ada.run(&["import", "ca.cert"]);
    let request = ada.run(&["request", "Ada", "--signer", "Notary", "--passphrase-file", "pass"]);
    fs::write(ca.path("mail"), request).unwrap();
    ca
}

#[test]
fn respond_asks_before_it_agrees() {
    let ca = asked_notary();
    let piped = "cat mail | \"$0\" respond -o offer --passphrase-file pass";
    let mut terminal = ca.open(&["respond", "mail", "-o", "offer", "--passphrase-file", "pass"]);
    assert_eq!(terminal.sees("Agree to certify Ada as Notary").send("\r").ends(), 1);
    assert!(!ca.path("offer").exists());
    let mut terminal = ca.start(&["sh", "-c", piped, KEYLOFT], 80, 24);
    assert_eq!(terminal.sees("Agree to certify Ada as Notary").send("y\r").ends(), 0);
    assert!(ca.path("offer").exists());
}

#[test]
fn a_request_in_place_of_the_offer_has_a_key_of_its_own() {
    let ca = asked_notary();
    ca.run(&["import", "ada.cert"]);
    ca.run(&["request", "Notary", "--signer", "Ada", "--passphrase-file", "pass"]);
    let mut terminal = ca.start(&["sh", "-c", "cat mail | \"$0\"", KEYLOFT], 80, 24);
    terminal.sees("This is not the offer").sees("A agree and copy").send("A");
    mail(unlock(&mut terminal), "SIGNING OFFER");
}
