//! Signing requests between two honest keyrings, and what a signer sends after certifying.

use serde_json::json;

use crate::support::{User, assert_has, each, text};

/// Ada, who has the certificate of the CA and asks it for a signature. Each mail is a file that is
/// named after its number.
pub struct Exchange {
    pub ada: User,
    pub ca: User,
}

impl Exchange {
    /// Both keyrings after the first `mails` have been written and delivered.
    pub fn after(mails: usize) -> Self {
        let exchange = Self { ada: User::new(), ca: User::new() };
        exchange.ada.generate("noise", "Ada");
        exchange.ca.generate("noise", "CA");
        exchange.ca.json("export CA -o ca.cert");
        exchange.ca.send("ca.cert", &exchange.ada);
        exchange.ada.json("import ca.cert");
        (1..=mails).for_each(|mail| exchange.write(mail));
        exchange
    }

    pub fn write(&self, mail: usize) {
        let (from, to) = if mail % 2 == 1 { (&self.ada, &self.ca) } else { (&self.ca, &self.ada) };
        match mail {
            1 => from.ok("request Ada --signer CA --until 2027-12-31 -o 1 --force"),
            _ => from.ok(&format!("respond {} -o {mail} --force", mail - 1)),
        };
        from.send(&mail.to_string(), to);
    }

    pub fn mail(&self, mail: usize) -> String {
        String::from_utf8(self.ada.read(&mail.to_string())).unwrap()
    }
}

pub fn stages(user: &User) -> Vec<String> {
    each(&user.entry("Ada")["requests"], "stage")
}

/// The command must fail with a message that has `words`, and leave the keyring as it was.
#[track_caller]
pub fn assert_refused(user: &User, line: &str, code: &str, words: &str) {
    let before = user.files();
    assert_has(&user.fails(line, code), words);
    assert!(user.files() == before, "{line} changed the keyring");
}

fn quoted(mail: &str) -> String {
    mail.lines().map(|line| format!("> {line}\r\n")).collect()
}

#[test]
fn four_mails_give_a_signature_that_the_anonymous_policy_accepts() {
    let exchange = Exchange::after(1);
    let Exchange { ada, ca } = &exchange;
    assert_eq!(stages(ada), ["awaits-offer"]);
    let shown = ca.ok("respond 1 -o 2").err;
    for words in ["Mail 1 of 4", "Ada, new, not verified", "2027-01-15 to 2027-12-31"] {
        assert_has(&shown, words);
    }
    ca.send("2", ada);
    assert_eq!(stages(ca), ["awaits-reveal"]);
    exchange.write(3);
    assert_has(&ada.ok("show Ada").out, "their turn: sign");
    exchange.write(4);
    assert_eq!((stages(ca).len(), ca.entry("Ada")["proved"].is_string()), (0, true));

    let signature = ada.json("import 4 --policy anonymous")["pending"][0].take();
    assert_eq!((&signature["requested"], &signature["advice"]), (&json!(true), &json!("accept")));
    assert_eq!(signature["findings"], json!([]));
    assert_eq!(signature["valid_to"], "2027-12-31T23:59:59Z");
    assert_eq!(stages(ada), ["awaits-review"]);
    let id = text(&signature["id"]);
    let review = ada.ok(&format!("review {id}"));
    assert_has(&review.out, "made to your request: no embedded watermark");
    assert_has(&review.err, "no independent audit");
    ada.json(&format!("accept {id}"));
    assert_eq!((stages(ada).len(), ada.ok("export Ada").out), (0, exchange.mail(4)));
    assert_eq!(ada.entry("Ada")["signatures"][0]["requested"], true);
    assert!(!ada.ok("log").out.contains("undid"));
    [ada, ca].into_iter().for_each(|user| drop(user.json("check")));
}

#[test]
fn each_mail_may_quote_all_the_earlier_ones() {
    let exchange = Exchange::after(1);
    let mut thread = exchange.mail(1);
    for (mail, user) in [(2, &exchange.ca), (3, &exchange.ada), (4, &exchange.ca)] {
        user.write("thread", &thread);
        let reply = text(&user.json("respond thread")["text"]);
        assert_eq!(reply.contains("NOISE CERTIFICATE"), mail == 4);
        thread = format!("Here you are.\n\n{reply}\nYou wrote:\n{}", quoted(&thread));
    }
    exchange.ada.write("thread", thread);
    assert_refused(&exchange.ada, "respond thread", "refused", "`keyloft import`");
    assert_eq!(exchange.ada.json("import thread")["pending"][0]["requested"], true);
}

#[test]
fn a_replayed_message_is_refused_and_its_reply_can_be_repeated() {
    let exchange = Exchange::after(3);
    let Exchange { ada, ca } = &exchange;
    assert_refused(ca, "respond 1", "refused", "reveal is expected next");
    assert_refused(ada, "respond 2", "refused", "signed certificate is expected next");
    assert_eq!(ca.ok("respond 1 --again").out, exchange.mail(2));
    let reveal = |mail: &str| mail.split_once("-----END").unwrap().0.to_owned();
    assert_eq!(reveal(&ada.ok("respond 2 --again").out), reveal(&exchange.mail(3)));

    exchange.write(4);
    let before = ca.files();
    assert_eq!(ca.ok("respond 3").out, exchange.mail(4));
    assert!(ca.files() == before);
    ada.json("import 4");
    assert_refused(ca, "respond 1 --again", "refused", "no further message is expected");
    assert_refused(ada, "respond 2 --again", "refused", "no further message is expected");
}

#[test]
fn a_damaged_misplaced_or_foreign_message_says_which_was_expected() {
    let (exchange, other) = (Exchange::after(2), Exchange::after(3));
    let Exchange { ada, ca } = &exchange;
    let without_a_line = |mail: String, at| {
        let lines = mail.lines().enumerate().filter(|&(number, _)| number != at);
        lines.map(|(_, line)| format!("{line}\n")).collect::<String>()
    };
    let offer_expected = "offer is expected next";
    ada.write("cut", without_a_line(exchange.mail(2), 2));
    assert_refused(ada, "respond cut", "damaged", offer_expected);
    ada.write("cut", without_a_line(exchange.mail(2), 7));
    assert_refused(ada, "respond cut", "damaged", "expected with its challenge");
    assert_refused(ada, "respond 1", "refused", offer_expected);
    ada.write("text", "Hello");
    assert_refused(ada, "respond text", "nothing-found", offer_expected);
    assert_refused(ada, "import 2", "unsupported", "`keyloft respond`");
    assert_refused(ca, "respond 2", "not-found", "the reveal for one that you answered");
    for (mail, code) in [(1, "no-key"), (2, "not-found"), (3, "no-key")] {
        ada.write("foreign", other.mail(mail));
        assert_refused(ada, "respond foreign", code, offer_expected);
    }
    (3..=4).for_each(|mail| exchange.write(mail));
    ada.write("cut", without_a_line(exchange.mail(4), 3));
    assert_refused(ada, "import cut", "damaged", "signed certificate is expected");
}

#[test]
fn either_side_can_cancel_and_the_next_request_warns() {
    let exchange = Exchange::after(2);
    let Exchange { ada, ca } = &exchange;
    assert_eq!(ada.ok("request Ada --signer CA --again").out, exchange.mail(1));
    ada.json("request Ada --signer CA --cancel");
    assert_eq!(stages(ada), [""; 0]);
    assert_refused(ada, "respond 2", "refused", "cancelled");
    assert_refused(ada, "request Ada --signer CA --cancel", "not-found", "no such open");
    assert_has(&ada.ok("request Ada --signer CA").err, "1 unfinished request");

    (1..=3).for_each(|mail| exchange.write(mail));
    ca.json("request Ada --signer CA --cancel");
    assert_refused(ca, "respond 3", "refused", "cancelled");
}

#[test]
fn an_expired_challenge_is_replaced_under_the_same_offer() {
    let Exchange { ada, ca } = &Exchange::after(3);
    let later = "--at 2027-02-01";
    assert_refused(ca, &format!("respond 3 {later}"), "refused", "expired");
    for (from, to, mail) in [(ca, ada, 2), (ada, ca, 3), (ca, ada, 4)] {
        from.json(&format!("respond {} --again -o {mail} --force {later}", mail - 1));
        from.send(&mail.to_string(), to);
    }
    assert_eq!(ada.json("import 4")["pending"][0]["requested"], true);
}

#[test]
fn a_request_survives_a_new_passphrase_and_its_result_a_backup() {
    let exchange = Exchange::after(2);
    let Exchange { ada, ca } = &exchange;
    ada.json("passphrase --new-passphrase-file @wrong.pass");
    ada.json("respond 2 -o 3 --passphrase-file @wrong.pass");
    ada.json("backup -o saved --passphrase-file @wrong.pass");
    ada.send("3", ca);
    ca.json("backup -o saved");
    ca.json("import saved --keyring new");
    ca.json("respond 3 -o 4 --keyring new");
    ca.send("4", ada);
    ada.json("import saved --keyring new");
    assert_eq!(ada.json("import 4 --keyring new")["pending"][0]["requested"], true);
}

#[test]
fn a_distrusted_key_is_certified_or_signs_only_by_force() {
    let Exchange { ca, .. } = &Exchange::after(3);
    for name in ["Ada", "CA"] {
        ca.json(&format!("trust {name} distrusted"));
        assert_refused(ca, "respond 3", "not-permitted", "--force");
        ca.json(&format!("trust {name} verified"));
    }
    ca.json("trust Ada distrusted");
    assert_eq!(ca.json("respond 3 --force")["kind"], "certificate");
}

#[test]
fn a_revoked_key_takes_no_further_step() {
    let Exchange { ada, ca } = &Exchange::after(3);
    ca.ok("revoke Ada --reason retired");
    assert_refused(ca, "respond 3 --force", "not-permitted", "Ada");
    ada.ok("revoke CA --reason retired");
    assert_refused(ada, "request Ada --signer CA", "not-permitted", "CA");
}

#[test]
fn only_a_noise_key_of_ones_own_can_ask_a_noise_key() {
    let Exchange { ada, .. } = &Exchange::after(0);
    ada.generate("ssh", "laptop");
    assert_refused(ada, "request laptop --signer CA", "unsupported", "Noise");
    assert_refused(ada, "request Ada --signer laptop", "unsupported", "Noise");
    assert_refused(ada, "request CA --signer Ada", "no-key", "no secret");
    assert_refused(ada, "request Ada --signer CA --until 2020-01-01", "not-permitted", "window");
}

#[test]
fn the_advice_to_reject_under_the_anonymous_policy_points_to_requests() {
    let user = User::with("@noise/subject.cert");
    let id = user.receive("@review/ordinary.cert");
    assert!(!user.ok("inbox").out.contains("keyloft request"));
    assert_has(&user.ok("inbox --policy anonymous").out, "keyloft request");
    assert_has(
        &user.fails(&format!("accept {id} --policy anonymous"), "refused"),
        "keyloft request",
    );
}

#[test]
fn the_owner_gets_only_the_new_signature_with_the_certificate_of_its_signer() {
    for (format, name, options) in
        [("noise", "ada", ""), ("ndn", "/ca/ada", ""), ("ssh", "ada", "--principal ada")]
    {
        let (owner, ca) = (User::new(), User::new());
        let id = owner.generate(format, name);
        let signer = ca.generate(format, "/ca");
        owner.json(&format!("export {id} -o own"));
        owner.send("own", &ca);
        ca.json("import own");
        ca.fails(&format!("export {id} --for-owner"), "not-found");
        ca.json(&format!("sign {id} --with {signer} {options}"));
        let new = ca.json(&format!(
            "sign {id} --with {signer} {options} --until 2027-03-01 --at 2027-01-16"
        ));
        ca.json(&format!("export {id} --for-owner -o signed --at 2027-01-16"));
        ca.send("signed", &owner);
        let pending = owner.json("import signed --at 2027-01-16")["pending"].take();
        assert_eq!(each(&pending, "id"), [text(&new["signature"]["id"])], "{format}");
        assert_eq!(
            (&pending[0]["signer_entry"], &pending[0]["advice"]),
            (&json!(signer), &json!("accept"))
        );
    }
}

#[test]
fn a_subject_without_a_name_is_certified_anonymously_by_default() {
    let user = User::new();
    let (nameless, named) = (user.generate("noise", ""), user.generate("noise", "CA"));
    let findings = |entry: &str, option| {
        each(
            &user.json(&format!("sign {entry} --with CA {option}"))["signature"]["findings"],
            "code",
        )
    };
    assert_eq!(findings(&nameless, ""), [""; 0]);
    assert!(findings(&nameless, "--no-anonymous").contains(&"nonce".into()));
    assert!(findings(&named, "").contains(&"nonce".into()));
}

#[test]
fn a_request_shows_its_vouched_signer_and_not_an_older_entry_with_the_same_key() {
    let (ada, ca) = (User::new(), User::new());
    ca.generate("noise", "Root");
    let real = ca.generate("noise", "CA");
    ca.json("convert CA --format ssh --name Line");
    ca.json("convert Line --format noise --name Twin");
    ca.json("sign CA --with Root");
    for name in ["Twin", "Root", "CA"] {
        ca.json(&format!("export {name} -o {name}"));
        ca.send(name, &ada);
        ada.json(&format!("import {name}"));
    }
    ada.generate("noise", "Ada");
    ada.json("trust Root introducer");
    ada.json("accept --signer Root --force");
    ada.ok("request Ada --signer CA -o request");
    assert_eq!(ada.entry("Ada")["requests"][0]["signer_entry"], real);
}

#[test]
fn a_request_in_place_of_the_offer_needs_agree() {
    let exchange = Exchange::after(1);
    let Exchange { ada, ca } = &exchange;
    ada.json("export Ada -o ada.cert");
    ada.send("ada.cert", ca);
    ca.json("import ada.cert");
    ca.json("request CA --signer Ada -o other");
    ca.send("other", ada);
    for line in ["respond other", "respond other --force", "respond other --again"] {
        assert_refused(ada, line, "refused", "--agree");
    }
    assert_eq!(ada.json("respond other --agree")["kind"], "offer");
    assert_eq!(ada.json("respond other --again")["kind"], "offer");
}

#[test]
fn all_the_text_that_would_be_signed_is_shown() {
    let (Exchange { ada, ca }, name) = (Exchange::after(0), format!("{}end", "long ".repeat(150)));
    let id = ada.generate("noise", &name);
    ada.json(&format!("request {id} --signer CA -o 1"));
    ada.send("1", &ca);
    assert_has(&ca.ok("respond 1").err, &name);
}
