use std::sync::LazyLock;

use keyring_format::{Format, bytewords};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::word::{FuzzyMatcher, Word};
use super::{Order, Query, ReviewRow, Row, SignatureQuery, join_arguments};
use crate::keyring::{EditRequest, ReviewFilter};
use crate::model::SignatureState;
use crate::store::{Depth, OwnerTrust};
use crate::test_support::{NOW, World};

static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| sample().keyring.listing().unwrap().rows);

static SIGNATURES: LazyLock<Vec<ReviewRow>> = LazyLock::new(|| {
    sample().keyring.review_list(SignatureState::Accepted, ReviewFilter::All).unwrap()
});

fn sample() -> World {
    let mut world = World::new();
    let ca = world.key(Format::Noise, "Example CA");
    let ada = world.profile(Format::Noise, "Ada Okafor", "ada@example.org", "chat-user");
    let (jose, sensor) =
        (world.key(Format::Noise, "José Núñez"), world.key(Format::Ndn, "/lab/sensor"));
    let root = world.key(Format::Ndn, "/lab");
    let broker = world.profile(Format::Zeromq, "broker", "ops@zmq.example", "");
    let (canada, nadia) = (world.key(Format::Ssh, "canada"), world.key(Format::Ssh, "Nadia Damon"));
    let mut first = [&ca, &root, &broker, &canada].map(World::public).to_vec();
    first.extend([world.signed(&ada, &ca, -100, 200), world.signed(&jose, &ca, -100, 10)]);
    first.push(world.signed(&sensor, &root, -100, -5));
    world.import(&first);
    world.keyring.set_trust(World::id(&ca), OwnerTrust::Introducer(Depth::ONE)).unwrap();
    world.keyring = world.keyring.clone().at(Some(NOW.plus_days(1)));
    let (impostor, again) = (world.key(Format::Ssh, "canada"), world.signed(&ada, &ca, 0, 900));
    world.import(&[World::public(&nadia), World::public(&impostor), again]);
    world.give_secret(&broker);
    for (key, tags, person) in
        [(&broker, "ops,web", "Wu, Carol"), (&root, "ops", "Carol"), (&sensor, "", "wu, carol")]
    {
        let person = Some(person.into());
        let request = EditRequest { add_tags: tags.into(), person, ..EditRequest::default() };
        world.keyring.edit(&[World::id(key)], &request.changes().unwrap()).unwrap();
    }
    world
}

fn ordered(query: &Query, order: Order) -> Vec<&'static str> {
    query.run(&ROWS, order, *NOW).iter().map(|found| ROWS[found.row].label.as_str()).collect()
}

fn found(text: &str) -> Vec<&'static str> {
    ordered(&Query::parse(text).unwrap(), Order::Name)
}

fn exact(text: &str) -> Vec<&'static str> {
    let matches = Query::parse(text).unwrap().run(&ROWS, Order::Name, *NOW);
    matches.iter().filter(|it| it.exact).map(|it| ROWS[it.row].label.as_str()).collect()
}

fn row(label: &str) -> &'static Row {
    ROWS.iter().find(|row| row.label.as_str() == label).unwrap()
}

fn highlighted(text: &str, label: &str) -> String {
    let positions = Query::parse(text).unwrap().highlights(&label.into());
    label.chars().enumerate().map(|(at, c)| if positions.contains(&at) { c } else { '_' }).collect()
}

#[test]
fn an_empty_query_keeps_every_row_in_order() {
    for text in ["", "  ", "\"\""] {
        assert!(Query::parse(text).unwrap().is_empty());
        assert_eq!(found(text), ROWS.iter().map(|row| row.label.as_str()).collect::<Vec<_>>());
    }
}

#[test]
fn the_start_of_a_name_beats_its_middle_and_an_exact_match_hides_fuzzy_ones() {
    assert_eq!(found("ada"), ["Ada Okafor", "canada", "canada"]);
    assert_eq!(found("ndia"), ["Nadia Damon"]);
    assert_eq!(exact("ADA"), ["Ada Okafor", "canada", "canada"]);
}

#[test]
fn initials_beat_letters_from_anywhere() {
    assert_eq!(found("nd format:ssh"), ["Nadia Damon", "canada", "canada"]);
}

#[test]
fn every_word_must_match_in_any_order() {
    for text in ["okafor ada", "okafor\tada", "okafor\nada", "\"ada oka\""] {
        assert_eq!(exact(text), ["Ada Okafor"], "{text}");
    }
    assert_eq!(found("okafor broker"), [""; 0]);
    assert_eq!(found("\"okafor ada\""), [""; 0]);
}

#[test]
fn a_fuzzy_match_stays_within_one_field() {
    assert_eq!(found("okfr"), ["Ada Okafor"]);
    assert_eq!(found("chtusr"), ["Ada Okafor"]);
    assert_eq!(found("okfrchat"), [""; 0]);
    assert_eq!(found("jzed"), [""; 0]);
}

#[test]
fn plain_letters_find_accented_ones() {
    assert_eq!(found("jose nunez"), ["José Núñez"]);
    assert_eq!(found("núnez"), ["José Núñez"]);
    assert_eq!(exact("NÚÑEZ"), ["José Núñez"]);
    assert_eq!(found("ádá"), [""; 0]);
}

#[test]
fn ids_roles_metadata_and_algorithms_are_searched() {
    assert_eq!(exact("ada@example.org"), ["Ada Okafor"]);
    assert_eq!(exact("chat-user"), ["Ada Okafor"]);
    assert_eq!(exact("ops@zmq"), ["broker"]);
    assert_eq!(exact("x25519 format:zeromq"), ["broker"]);
    assert_eq!(exact(&row("broker").id.to_string()[..12]), ["broker"]);
}

#[test]
fn every_spelling_of_a_fingerprint_finds_its_entry() {
    let key = *row("Ada Okafor").keys.last().unwrap();
    let (colons, words) = (key.to_string(), bytewords(&key.bytes()));
    let bare = colons.replace(':', "");
    let groups: Vec<_> = (0..8).map(|at| &bare[4 * at..][..4]).collect();
    for text in [
        colons.to_uppercase(),
        colons[..11].to_owned(),
        colons.replace(':', " "),
        colons.replace(':', "-"),
        format!("0x{bare}"),
        bare[..7].to_owned(),
        groups.join(" "),
        words.join(" "),
        words[..3].join("-").to_uppercase(),
    ] {
        assert_eq!(exact(&text), ["Ada Okafor"], "{text}");
    }
    assert_eq!(exact(&bare[8..16]), [""; 0]);
}

#[test]
fn a_formats_own_name_for_a_key_finds_it() {
    let native = row("Nadia Damon").search.native();
    assert!(native.starts_with("SHA256:"));
    assert_eq!(exact(native), ["Nadia Damon"]);
    assert_eq!(exact(&native[7..20]), ["Nadia Damon"]);
}

#[test]
fn each_filter_keeps_its_rows() {
    let ca = row("Example CA").keys.first().unwrap();
    let by_words = format!("signer:\"{}\"", bytewords(&ca.bytes()).join(" "));
    let cases: &[(&str, &[&str])] = &[
        ("format:ndn", &["/lab", "/lab/sensor"]),
        ("FORMAT:Z", &["broker"]),
        ("format:nostr", &[]),
        ("trust:own", &["broker"]),
        ("trust:introducer", &["Example CA"]),
        ("trust:vouched", &["Ada Okafor", "José Núñez"]),
        ("is:expiring", &["José Núñez"]),
        ("is:expired", &["/lab/sensor"]),
        ("is:current", &["/lab", "Ada Okafor", "José Núñez"]),
        ("is:unsigned format:noise", &["Example CA"]),
        ("is:secret", &["broker"]),
        ("is:waiting", &["Ada Okafor"]),
        ("is:warned", &["canada"]),
        ("warning:name-clash", &["canada"]),
        ("warning:weak-key", &[]),
        ("signer:\"example ca\"", &["Ada Okafor", "José Núñez"]),
        ("signer:example jos", &["José Núñez"]),
        ("signer:/lab is:expired", &["/lab/sensor"]),
        ("signer:broker", &[]),
        ("trust:own,introducer", &["broker", "Example CA"]),
        ("format:ndn,zeromq not tag:ops", &["/lab/sensor"]),
        ("NOT format:ssh,noise,ndn", &["broker"]),
        ("signer:broker,\"example ca\"", &["Ada Okafor", "José Núñez"]),
        ("signer:\"broker,example ca\"", &[]),
        ("\"not\" tag:ops", &[]),
        ("tag:OPS tag:web", &["broker"]),
        ("tag:op", &[]),
        ("person:carol", &["/lab", "/lab/sensor", "broker"]),
        ("person:\"carol wu\"", &["/lab/sensor", "broker"]),
        ("person:caro", &[]),
        ("web", &["broker"]),
        ("caro wu", &["/lab/sensor", "broker"]),
        (&format!("signer:{ca}"), &["Ada Okafor", "José Núñez"]),
        (&by_words, &["Ada Okafor", "José Núñez"]),
    ];
    for (text, labels) in cases {
        assert_eq!(found(text), *labels, "{text}");
    }
}

#[test]
fn ending_by_keeps_what_has_ended_or_will_have() {
    let by = |days| ordered(&Query::default().ending_by(NOW.plus_days(days)), Order::End);
    assert_eq!(by(0), ["/lab/sensor"]);
    assert_eq!(by(201), ["/lab/sensor", "José Núñez", "Ada Okafor"]);
}

#[test]
fn a_bad_filter_says_what_would_work() {
    for (text, message) in [
        ("format:pgp", "After format: comes one of noise, ndn, bcr, ssh, zeromq, nostr."),
        ("format:n", "After format: comes one of noise,"),
        ("ada trust:", "After trust: comes one of own,"),
        ("is:expir", "After is: comes one of expiring, expired,"),
        ("warning:loud", "After warning: comes one of hidden-text,"),
        ("trust:own,", "After trust: comes one of own,"),
        ("tag:a or tag:b", "Write \"or\" as a comma"),
        ("tag:", "After tag: comes a tag."),
        ("signer:", "After signer: comes a name or a fingerprint."),
        ("type:ndn", "There is no filter type:. Write format:ndn,"),
    ] {
        let problem = Query::parse(text).err().unwrap();
        assert!(problem.message.as_str().starts_with(message), "{text}: {}", problem.message);
    }
    for word in ["\"format:pgp\"", "mailto:ada", "https://example.org"] {
        assert_eq!(found(word), [""; 0], "{word}");
    }
}

#[test]
fn each_order_sorts_by_its_own_key_and_then_by_label() {
    let first = |order| ordered(&Query::default(), order)[..4].to_vec();
    assert_eq!(first(Order::Name), ["/lab", "/lab/sensor", "Ada Okafor", "broker"]);
    assert_eq!(first(Order::Format), ["Ada Okafor", "Example CA", "José Núñez", "/lab"]);
    assert_eq!(first(Order::Trust), ["broker", "Example CA", "Ada Okafor", "José Núñez"]);
    assert_eq!(first(Order::End), ["/lab/sensor", "José Núñez", "Ada Okafor", "/lab"]);
    assert_eq!(first(Order::Person), ["/lab", "/lab/sensor", "broker", "Ada Okafor"]);
    assert_eq!(first(Order::Newest), ["canada", "Nadia Damon", "/lab", "/lab/sensor"]);
}

#[test]
fn many_rows_give_the_matches_of_few() {
    let many: Vec<_> = ROWS.iter().cycle().take(2000 * ROWS.len()).cloned().collect();
    let matches = Query::parse("ada").unwrap().run(&many, Order::Name, *NOW);
    let mut labels: Vec<_> = matches.iter().map(|it| many[it.row].label.as_str()).collect();
    assert_eq!(labels.len(), 6000);
    labels.dedup();
    assert_eq!(labels, ["Ada Okafor", "canada"]);
}

#[test]
fn many_rows_of_equal_rank_stay_in_order() {
    let many: Vec<_> = ROWS.iter().cycle().take(2000 * ROWS.len()).cloned().collect();
    for order in Order::ALL {
        let matches = Query::parse("ada").unwrap().run(&many, order, *NOW);
        let few = Query::parse("ada").unwrap().run(&ROWS, order, *NOW);
        for found in few {
            let copies = matches.iter().filter(|it| it.row % ROWS.len() == found.row);
            let copies: Vec<_> = copies.map(|it| (it.row, it.exact)).collect();
            let expected = (0..2000).map(|copy| (copy * ROWS.len() + found.row, found.exact));
            assert_eq!(copies, expected.collect::<Vec<_>>(), "{order:?}");
        }
        assert!(matches.is_sorted_by_key(|it| order.sort_key(&many[it.row], 0)));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// "ã©" has the two bytes of "é" in order, and is no match for it.
    #[test]
    fn a_fuzzy_match_has_the_characters_of_the_word_in_order(
        word in "[abe£]{1,5}|[abé£]{1,5}",
        field in "[abcde éã©£]{0,40}",
    ) {
        let expected = {
            let mut letters = field.chars();
            let is_found_by = |wanted, c| c == wanted || [('e', 'é'), ('a', 'ã')].contains(&(wanted, c));
            word.chars().all(|wanted| letters.any(|c| is_found_by(wanted, c)))
        };
        prop_assert_eq!(FuzzyMatcher::new().matches_field(&Word::new(&word), &field), expected);
    }
}

#[test]
fn highlights_count_characters() {
    assert_eq!(highlighted("oka ADA", "Ada Okafor"), "Ada_Oka___");
    assert_eq!(highlighted("okfr", "Ada Okafor"), "____Ok_f_r");
    assert_eq!(highlighted("nunez", "José Núñez"), "_____Núñez");
    assert_eq!(highlighted("太郎", "山田 太郎"), "___太郎");
    assert_eq!(highlighted("bul", "İstanbul"), "_____bul");
    assert_eq!(highlighted("ΟΔΥΣ", "Οδυσσεύς"), "Οδυσ____");
    assert_eq!(highlighted("zz format:ssh", "ssh"), "___");
}

#[test]
fn each_signature_filter_keeps_its_rows() {
    let ca_key = row("Example CA").keys.first().unwrap();
    let cases: &[(&str, &[&str])] = &[
        ("", &["/lab", "/lab/sensor", "Ada Okafor", "José Núñez"]),
        ("OKAFOR", &["Ada Okafor"]),
        ("okfr", &[]),
        ("example", &["Ada Okafor", "José Núñez"]),
        ("entry:example", &[]),
        ("entry:NÚÑEZ", &["José Núñez"]),
        (&format!("entry:{}", row("Ada Okafor").id), &["Ada Okafor"]),
        ("signer:\"example ca\" jos", &["José Núñez"]),
        (&format!("signer:{ca_key}"), &["Ada Okafor", "José Núñez"]),
        (&ca_key.to_string(), &["Ada Okafor", "José Núñez"]),
        ("format:nd check:good", &["/lab", "/lab/sensor"]),
        ("check:bad", &[]),
        ("entry:ada,sensor not format:ndn", &["Ada Okafor"]),
        ("format:noise finding:nonce", &["Ada Okafor", "José Núñez"]),
        ("format:noise advice:accept", &["Ada Okafor", "José Núñez"]),
        ("format:noise advice:reject", &[]),
        ("\"trust:own\"", &[]),
    ];
    for (text, labels) in cases {
        let positions = SignatureQuery::parse(text).unwrap().run(&SIGNATURES);
        let found: Vec<_> = positions.iter().map(|&at| SIGNATURES[at].label.as_str()).collect();
        assert_eq!(found, *labels, "{text}");
    }
    let problem = SignatureQuery::parse("trust:own").err().unwrap();
    assert!(problem.message.as_str().starts_with("The filters for signatures are entry: signer:"));
}

#[test]
fn arguments_get_back_the_quotes_that_the_shell_removed() {
    let arguments = ["signer:Example CA", "entry:Ada Okafor", "is:current", "ada"];
    assert_eq!(
        join_arguments(&arguments.map(String::from)),
        "signer:\"Example CA\" entry:\"Ada Okafor\" is:current ada"
    );
}

#[test]
fn a_comma_in_an_argument_means_or_unless_a_space_follows_it() {
    let joined = join_arguments(&["person:Wu, Carol,Ada Okafor".into()]);
    assert_eq!(joined, "person:\"Wu, Carol\",\"Ada Okafor\"");
}

#[test]
fn only_an_entry_filter_that_every_match_has_narrows_what_is_reviewed() {
    for (text, count) in [("entry:abcd", 1), ("not entry:abcd", 0), ("entry:abcd,1234", 0)] {
        assert_eq!(SignatureQuery::parse(text).unwrap().entry_prefixes().count(), count, "{text}");
    }
}

#[test]
fn a_query_of_filters_only_matches_no_name_that_a_sender_chose() {
    let strict = |text| Query::parse_filters_only(text).map(|query| ordered(&query, Order::Name));
    for text in ["ada", "tag:ops ada", "\"tag:ops\"", "tags:ops", "tag:ops not", "signer:example"] {
        assert!(strict(text).unwrap_err().message.as_str().contains("choose a name"), "{text}");
    }
    let by_key = format!("signer:{}", row("Example CA").keys.first().unwrap());
    assert_eq!(strict(&by_key).unwrap(), ["Ada Okafor", "José Núñez"]);
    assert_eq!(strict("person:carol").unwrap(), ["/lab"]);
    assert_eq!(strict("format:ndn not person:wu").unwrap(), ["/lab"]);
}

#[test]
fn a_key_in_a_query_does_not_find_a_name_that_spells_it() {
    let mut world = World::new();
    let friend = world.key(Format::Ssh, "friend");
    let subject = &friend.certificate().subject;
    let fingerprint = subject.keys()[0].fingerprint().to_string();
    let spellings =
        [fingerprint.replace(':', " "), fingerprint, subject.native().unwrap().to_owned()];
    let impostor = world.key(Format::Ssh, &spellings.join(" "));
    world.import(&[World::public(&friend), World::public(&impostor)]);
    let rows = world.keyring.listing().unwrap().rows;
    for text in spellings {
        let matches = Query::parse(&text).unwrap().run(&rows, Order::Name, *NOW);
        let ids: Vec<_> = matches.iter().map(|found| rows[found.row].id).collect();
        assert_eq!(ids, [World::id(&friend)], "{text}");
    }
}
