use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::*;

/// Feeds reads to a decoder, each after a delay in milliseconds. Returns the inputs with the times
/// at which they came out.
fn timed(recipient: Recipient, reads: &[(u64, &[u8])]) -> Vec<(u128, String)> {
    let start = Instant::now();
    let (mut decoder, mut now, mut seen) = (Decoder::new(start), start, Vec::new());
    decoder.recipient = recipient;
    let mut note = |at: Instant, inputs: Vec<Input>| {
        seen.extend(inputs.into_iter().map(|input| ((at - start).as_millis(), describe(input))));
    };
    for &(delay, bytes) in reads {
        now += Duration::from_millis(delay);
        if let Some(due) = decoder.deadline().filter(|due| *due <= now) {
            note(due, decoder.advance(due));
        }
        note(now, decoder.bytes(now, bytes));
    }
    if let Some(due) = decoder.deadline() {
        note(due, decoder.advance(due));
    }
    assert_eq!(decoder.deadline(), None);
    seen
}

fn decode(reads: &[(u64, &str)]) -> Vec<String> {
    let reads: Vec<_> = reads.iter().map(|(delay, text)| (*delay, text.as_bytes())).collect();
    timed(Recipient::Actions, &reads).into_iter().map(|(_, input)| input).collect()
}

fn describe(input: Input) -> String {
    match input {
        Input::Key(key) => key.to_string(),
        Input::Paste(text) => format!("paste {}", *text),
        Input::UnfinishedPaste(text) => format!("unfinished {}", *text),
        Input::Burst(burst) => format!("burst {}", *burst.text()),
        Input::Click(at) => format!("click {} {}", at.x, at.y),
        Input::Wheel(_, motion) => format!("wheel {motion:?}"),
        Input::Resize => "resize".into(),
    }
}

const SEQUENCES: [(&str, &str); 24] = [
    ("é", "é"),
    ("山", "山"),
    ("\r", "enter"),
    ("\n", "ctrl-j"),
    ("\x7f", "backspace"),
    ("\x01", "ctrl-a"),
    ("\x1b", "esc"),
    ("\x1b[A", "up"),
    ("\x1bOB", "down"),
    ("\x1b[1;5C", "ctrl-right"),
    ("\x1b[1;7D", "ctrl-alt-left"),
    ("\x1b[1~", "home"),
    ("\x1b[F", "end"),
    ("\x1b[3~", "delete"),
    ("\x1b[6~", "pagedown"),
    ("\x1b[Z", "backtab"),
    ("\x1bOP", "f1"),
    ("\x1b[[A", "f1"),
    ("\x1b[24~", "f12"),
    ("\x1b[<0;12;3M", "click 11 2"),
    ("\x1b[32;12;3M", "click 11 2"),
    ("\x1b[M ,#", "click 11 2"),
    ("\x1b[<65;1;1M", "wheel Down"),
    ("\x1b[200~a\x1b[A\x03é\r\x1b[201~", "paste a\x1b[A\x03é\r"),
];

#[test]
fn a_sequence_means_the_same_wherever_it_is_split() {
    for (text, expected) in SEQUENCES {
        for at in 0..text.len() {
            let (head, tail) = text.as_bytes().split_at(at);
            let inputs = timed(Recipient::Actions, &[(0, head), (10, tail)]);
            let inputs: Vec<_> = inputs.into_iter().map(|(_, input)| input).collect();
            assert_eq!(inputs, [expected], "{text:?} at {at}");
        }
    }
}

#[test]
fn other_sequences_are_ignored_and_hide_no_key() {
    for text in ["\x1b[<0;12;3m", "\x1b[?62;4c", "\x1b[I", "\x1b[99~", "\x1b[201~", "\x1b[12"] {
        assert_eq!(decode(&[(0, text), (5, "\x03")]), ["ctrl-c"], "{text:?}");
    }
}

#[test]
fn line_breaks_that_arrive_as_extended_keys_stay_in_a_burst() {
    let text = "one\x1b[106;5utwo\x1b[27;5;106~three\x1b[109;5ufour\x1b[13u";
    assert_eq!(decode(&[(0, text)]), ["burst one\ntwo\nthree\rfour\r"]);
}

#[test]
fn esc_is_alt_only_if_it_arrives_with_its_key() {
    assert_eq!(decode(&[(0, "\x1bx")]), ["alt-x"]);
    assert_eq!(decode(&[(0, "\x1b"), (5, "x")]), ["esc", "x"]);
    assert_eq!(decode(&[(0, "\x1b\x1b\x03")]), ["esc", "esc", "ctrl-c"]);
}

#[test]
fn typing_and_repeated_arrows_are_no_burst() {
    assert_eq!(decode(&[(0, "a"), (5, "d"), (5, "a\r")]), ["a", "d", "a", "enter"]);
    assert_eq!(decode(&[(0, &"\x1b[B".repeat(4))]), ["down"; 4]);
    assert_eq!(decode(&[(0, &"j".repeat(30)), (30, "j")])[1..], ["j"]);
}

#[test]
fn nothing_inside_a_burst_acts_alone() {
    let reads = [(0, "\x1b[<0;1;1M\x03d\r"), (1, "q\n"), (500, "y")];
    assert_eq!(decode(&reads), ["burst d\rq\n", "y"]);
}

#[test]
fn a_paste_in_pieces_stays_whole_with_its_last_piece() {
    let piece = "abcdefg\r".repeat(128);
    for last in ["\r", "d\r", "y"] {
        for (pause, last_pause) in [(250, 250), (700, 700), (100, 1900)] {
            let inputs = decode(&[(0, &piece), (pause, &piece), (last_pause, last)]);
            assert_eq!(inputs, [format!("burst {piece}{piece}{last}")]);
        }
    }
    assert_eq!(decode(&[(0, &piece), (60_000, "d\r"), (100, "j")])[1..], ["burst d\r", "j"]);
}

#[test]
fn a_paste_without_an_end_is_given_up_whatever_is_typed() {
    let mut reads = vec![(0, &b"\x1b[200~abc"[..])];
    assert_eq!(timed(Recipient::Actions, &reads), [(3000, "unfinished abc".into())]);
    reads.extend([(30, &b"q"[..]); 300]);
    assert_eq!(timed(Recipient::Actions, &reads)[0].0, 3000);
}

#[test]
fn a_slow_bracketed_paste_is_not_given_up() {
    let piece = "x".repeat(1024);
    let reads = [(0, "\x1b[200~"), (2900, &piece), (2900, &piece), (2900, "\x1b[201~")];
    assert_eq!(decode(&reads), [format!("paste {piece}{piece}")]);
}

#[test]
fn the_late_rest_of_a_bracketed_paste_is_not_keys() {
    let reads = [(0, "\x1b[200~a"), (9000, "d\x1b[201~")];
    assert_eq!(decode(&reads), ["unfinished a", "paste d"]);
    assert_eq!(decode(&[(0, "\x1b[200~a\x1b[201~d\x1b[201~")]), ["paste a", "paste d"]);
}

#[test]
fn ctrl_c_alone_ends_any_paste_at_once() {
    for start in ["\x1b[200~abc", "a long paste without any brackets"] {
        let inputs = timed(Recipient::Actions, &[(0, start.as_bytes()), (100, b"\x03")]);
        assert_eq!(inputs, [(120, "ctrl-c".into())]);
        assert!(!decode(&[(0, start), (100, "\x03more")]).contains(&"ctrl-c".into()));
    }
}

#[test]
fn a_field_does_not_wait_for_more_of_one_line() {
    let line = &b"correct horse battery staple\r"[..];
    assert_eq!(timed(Recipient::Field, &[(0, line)])[0].0, 20);
    assert_eq!(timed(Recipient::Actions, &[(0, line)])[0].0, 750);
    let inputs = timed(Recipient::Search, &[(0, b"a"), (50, b"\r")]);
    assert_eq!(inputs, [(0, "a".into()), (53, "enter".into())]);
}

#[test]
fn ctrl_c_works_after_any_bytes() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let parts: Vec<&[u8]> =
        [&b"\x1b[200~"[..], b"\x1b[201~", b"\x1b[M", b"\x1b[", b"\x1b", b"9;"].into();
    for _ in 0..2000 {
        let mut bytes = Vec::new();
        for _ in 0..random.next_u32() % 40 {
            match parts.get(random.next_u32() as usize % 24) {
                Some(part) => bytes.extend(*part),
                None => bytes.push(random.next_u32() as u8),
            }
        }
        let inputs = timed(Recipient::Actions, &[(0, &bytes), (100, b"\x03")]);
        let (at, last) = inputs.last().unwrap();
        assert!(last == "ctrl-c" && *at <= 120, "{bytes:?} gave {inputs:?}");
    }
}
