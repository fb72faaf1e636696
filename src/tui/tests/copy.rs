//! Copying and exporting certificates.

use std::fs;
use std::io::Write;
use std::process::Command;

use keyring_format::{Certificate, Item, Signatures, find};

use super::driver::{Driver, corpus, corpus_path};

fn certificates(text: &str) -> Vec<Certificate> {
    let public = |item| {
        if let Item::Certificate(certificate) = item { certificate } else { panic!("not public") }
    };
    find(text.as_bytes(), Signatures::Keep)
        .found
        .into_iter()
        .map(|found| public(found.item))
        .collect()
}

#[test]
fn y_copies_only_the_public_part_of_an_own_key() {
    let mut screen = Driver::demo();
    screen.press("L").unlock().select("Sam Rivera").press("y").snapshot("copied");
    let copied = certificates(screen.copied.as_ref().unwrap());
    assert_eq!(
        copied,
        [Certificate::new((*screen.entry("Sam Rivera").subject).clone(), Vec::new())]
    );
    screen.press("w").snapshot("bare-text");
    assert!(!screen.app.wants_mouse());
    assert_eq!(certificates(&screen.text()), copied);
}

#[test]
fn capital_y_offers_other_forms_and_each_signature() {
    let mut screen = Driver::demo();
    screen
        .press("i a a")
        .select("Sam Rivera")
        .press("Y down left")
        .snapshot("copy-as")
        .press("down space enter");
    assert_eq!(certificates(screen.copied.as_ref().unwrap())[0].signatures.len(), 1);
    screen.press("Y down right enter");
    assert_eq!(certificates(screen.copied.as_ref().unwrap())[0].signatures.len(), 0);
    screen.select("broker").press("Y f enter");
    assert_eq!(
        screen.copied,
        Some(screen.entry("broker").subject.keys()[0].fingerprint().to_string())
    );
    screen.press("Y z enter");
    assert!(screen.copied.unwrap().contains("public-key = "));
}

#[test]
fn an_export_replaces_a_file_only_after_asking() {
    let mut screen = Driver::demo();
    screen
        .press("e ctrl-u")
        .write("tests/corpus")
        .press("enter")
        .snapshot("replace")
        .press("esc esc");
    fs::write(screen.path("ada.txt"), "mine").unwrap();
    screen
        .select("Ada Okafor")
        .press("e")
        .snapshot("export")
        .write_path("ada.txt")
        .press("enter")
        .sees("Replace the file?")
        .press("esc");
    assert_eq!(fs::read_to_string(screen.path("ada.txt")).unwrap(), "mine");
    screen.press("enter y").sees("Wrote");
    assert_eq!(
        certificates(&fs::read_to_string(screen.path("ada.txt")).unwrap())[0].signatures.len(),
        1
    );
}

#[test]
fn a_qr_code_fits_or_says_what_it_needs() {
    let mut screen = Driver::demo();
    screen.select("Sam on Nostr").press("Q").snapshot("qr").press("esc");
    assert_eq!(screen.app.deadline(), None);
    screen.select("Ada Okafor").press("Q").snapshot("qr-too-large").resize(160, 50).sees("█▀");
}

#[test]
fn a_large_key_is_shown_as_an_animated_qr_code() {
    let mut screen = Driver::empty();
    screen
        .paste(&corpus("bcr/kyber512-public.ur"))
        .press("enter Q")
        .sees("part 1 of")
        .wait(1)
        .sees("part 2 of")
        .sees("█▀");
}

/// Renders the screen as an image, and returns what zbarimg decodes from it.
fn scan(screen: &Driver) -> String {
    const SCALE: usize = 4;
    let (width, cells) = (usize::from(screen.buffer.area.width), &screen.buffer.content);
    let height = 2 * cells.len() / width;
    let mut image = fs::File::create(screen.path("screen.pgm")).unwrap();
    writeln!(image, "P5 {} {} 255", width * SCALE, height * SCALE).unwrap();
    let pixel = |x: usize, y: usize| {
        if ["█", ["▀", "▄"][y % 2]].contains(&cells[y / 2 * width + x].symbol()) {
            255
        } else {
            0
        }
    };
    let pixels = (0..height * SCALE)
        .flat_map(|y| (0..width * SCALE).map(move |x| pixel(x / SCALE, y / SCALE)));
    image.write_all(&pixels.collect::<Vec<u8>>()).unwrap();
    let output = Command::new("zbarimg")
        .args(["--quiet", "--raw", "--nodbus", "-Sdisable", "-Sqrcode.enable"])
        .arg(screen.path("screen.pgm"))
        .output()
        .unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs zbarimg"]
fn zbarimg_reads_our_codes() {
    let mut screen = Driver::demo();
    screen.resize(160, 50).select("Ada Okafor").press("y Q");
    assert_eq!(scan(&screen).trim(), screen.copied.as_ref().unwrap().trim());

    let file = corpus_path("bcr/kyber512-public.ur");
    screen.press("esc f").paste(&file).press("enter enter").resize(80, 24).press("Q");
    let parts: String = (0..20).map(|_| scan(screen.wait(1))).collect();
    assert_eq!(certificates(&parts)[0], certificates(&corpus("bcr/kyber512-public.ur"))[0]);
}

#[test]
fn text_and_qr_codes_say_that_a_damaged_file_was_left_out() {
    let mut screen = Driver::empty();
    screen.paste(&corpus("noise/signed.txt")).press("enter");
    let id = screen.entry("Ada Okafor").id().to_string();
    let name = format!("certs/{}/{id}.{}.20270101T000000.noise", &id[..2], "0".repeat(32));
    fs::write(screen.keyring.folder().join(name), "?").unwrap();
    screen.resize(160, 50).press("w").sees("Something was left out").sees("is damaged");
    screen.press("esc").sees("BEGIN NOISE CERTIFICATE").press("esc");
    screen.press("Q").sees("Something was left out").press("esc").sees(": certificate");
}

#[test]
fn copying_does_not_read_the_keyring_again() {
    let mut screen = Driver::demo();
    let before = screen.app.listing.clone();
    screen.press("y");
    assert!(screen.copied.is_some() && std::sync::Arc::ptr_eq(&before, &screen.app.listing));
}

#[test]
fn copying_an_ssh_certificate_says_how_to_get_the_plain_key() {
    let mut screen = Driver::demo();
    screen.select("ada@laptop").press("y").sees("plain SSH key");
    assert!(screen.copied.as_ref().unwrap().starts_with("ssh-ed25519-cert-v01"));
}
