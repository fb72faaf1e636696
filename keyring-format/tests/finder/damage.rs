//! What mail programs, editors and people do to a text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    Prose,
    LineEnds(&'static str),
    Quote(&'static str),
    QuoteAllButTheFirstLine,
    TrailingSpaces,
    DoubleSpacing,
    NonBreakingSpaces,
    ZeroWidth,
    SmartDashes,
    SmartQuotes,
    LostLineBreaks,
    WordWrap(usize),
    HardWrap(usize),
    QuotedPrintable,
    Entities,
    EntitiesTwice,
    Html,
    DashEscaping,
    Fence,
    MimeQuotedPrintable,
    MimeBase64,
    MimeHtml,
    Flowed,
    Attachment,
    PastedSource,
    /// These three lose text, at a position given in thousandths of the length.
    LostLine(usize),
    LostCharacter(usize),
    CutOff(usize),
}

use Damage::*;

/// Damage that loses nothing.
pub const REVERSIBLE: &[Damage] = &[
    Prose,
    LineEnds("\r\n"),
    LineEnds("\r"),
    Quote("> "),
    Quote(">"),
    Quote(">> > "),
    Quote("  Ada> "),
    Quote("| "),
    Quote("\t"),
    Quote("    "),
    Quote("# "),
    Quote("// "),
    Quote("-- "),
    Quote("+"),
    Quote("} "),
    Quote("▎ "),
    Quote("A.O.> "),
    Quote("Ada: "),
    QuoteAllButTheFirstLine,
    TrailingSpaces,
    DoubleSpacing,
    NonBreakingSpaces,
    ZeroWidth,
    SmartDashes,
    SmartQuotes,
    LostLineBreaks,
    WordWrap(30),
    WordWrap(65),
    HardWrap(60),
    QuotedPrintable,
    Entities,
    Html,
    DashEscaping,
    Fence,
    MimeQuotedPrintable,
    MimeBase64,
    MimeHtml,
    Flowed,
    Attachment,
    EntitiesTwice,
    PastedSource,
];

impl Damage {
    pub fn apply(self, text: &str) -> String {
        let each_line = |change: &dyn Fn(&str) -> String| {
            text.lines().map(|line| change(line) + "\n").collect::<String>()
        };
        let offset = |part: usize| text.floor_char_boundary(text.len() * part / 1000);
        match self {
            Prose => format!("Hi,\n\nhere is the key from the café:\n\n{text}\nThanks\nAda\n"),
            LineEnds(end) => text.replace('\n', end),
            Quote(prefix) => each_line(&|line| format!("{prefix}{line}")),
            QuoteAllButTheFirstLine => text.trim_end().replace('\n', "\n> "),
            TrailingSpaces => each_line(&|line| format!("{line}  ")),
            DoubleSpacing => text.replace('\n', "\n\n"),
            NonBreakingSpaces => text.replace(' ', "\u{a0}"),
            ZeroWidth => chunks(text, 17).join("\u{200b}"),
            SmartDashes => text.replace("-----", "—–"),
            SmartQuotes => text.replace('"', "”"),
            LostLineBreaks => text.replace('\n', " "),
            WordWrap(columns) => each_line(&|line| word_wrap(line, columns).join("\n")),
            HardWrap(columns) => each_line(&|line| chunks(line, columns).join("\n")),
            QuotedPrintable => {
                quoted_printable::encode_to_str(text.replace('\n', "\r\n")).replace("\r\n", "\n")
            }
            Entities => html_escape::encode_double_quoted_attribute(text).into_owned(),
            EntitiesTwice => Entities.apply(&Entities.apply(text)),
            PastedSource => Prose.apply(&Attachment.apply(text)),
            Html => {
                format!("<div dir=\"ltr\">{}</div>\n", Entities.apply(text).replace('\n', "<br>"))
            }
            DashEscaping => each_line(&|line| {
                format!("{}{line}", if line.starts_with('-') { "- " } else { "" })
            }),
            Fence => format!("```\n{text}\n```\n"),
            MimeQuotedPrintable => {
                mime("text/plain", "quoted-printable", &QuotedPrintable.apply(text))
            }
            MimeBase64 => mime("text/plain", "base64", &base64(text.as_bytes())),
            MimeHtml => {
                mime("text/html", "quoted-printable", &QuotedPrintable.apply(&Html.apply(text)))
            }
            Flowed => {
                let stuffed = |line: &String| {
                    if line.starts_with([' ', '>']) { format!(" {line}") } else { line.clone() }
                };
                let body = each_line(&|line| {
                    word_wrap(line.trim_end(), 50)
                        .iter()
                        .map(stuffed)
                        .collect::<Vec<_>>()
                        .join(" \n")
                });
                mime("text/plain; format=flowed", "8bit", &body)
            }
            Attachment => multipart(
                "mixed",
                &[
                    mime("text/plain", "7bit", "See the file."),
                    attachment("key.txt", text.as_bytes()),
                ],
            ),
            LostLine(part) => {
                let lost = text.lines().count() * part / 1000;
                text.split_inclusive('\n')
                    .enumerate()
                    .filter(|(at, _)| *at != lost)
                    .map(|(_, line)| line)
                    .collect()
            }
            LostCharacter(part) => {
                text.char_indices().filter(|(at, _)| *at != offset(part)).map(|(_, c)| c).collect()
            }
            CutOff(part) => text[..offset(part)].to_owned(),
        }
    }
}

pub fn mime(kind: &str, encoding: &str, body: &str) -> String {
    format!(
        "From: ada@example.org\nContent-Type: {kind}; charset=utf-8\nContent-Transfer-Encoding: {encoding}\n\n{body}"
    )
}

pub fn attachment(name: &str, bytes: &[u8]) -> String {
    mime(&format!("application/octet-stream; name=\"{name}\""), "base64", &base64(bytes))
}

pub fn multipart(kind: &str, parts: &[String]) -> String {
    let boundary = format!("b{}", parts.concat().len());
    let body: String = parts.iter().map(|part| format!("--{boundary}\n{part}\n")).collect();
    mime(
        &format!("multipart/{kind}; boundary={boundary}"),
        "7bit",
        &format!("{body}--{boundary}--\n"),
    )
}

pub fn base64(bytes: &[u8]) -> String {
    chunks(&STANDARD.encode(bytes), 76).join("\n") + "\n"
}

fn chunks(text: &str, len: usize) -> Vec<String> {
    text.chars().collect::<Vec<_>>().chunks(len).map(String::from_iter).collect()
}

fn word_wrap(line: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in line.split(' ') {
        match lines.last_mut() {
            Some(last) if last.len() + word.len() < columns || last.trim().is_empty() => {
                last.extend([" ", word])
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
