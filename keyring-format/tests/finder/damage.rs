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
    /// A reply that quotes with `#`, which outside mail starts a comment.
    HashQuotedReply,
    /// Links after addresses, as Outlook adds them.
    Links,
    Json,
    /// JSON as PHP and .NET write it, with `/`, `+` and the characters of HTML escaped too.
    StrictJson,
    FoldedYaml,
    EnvFile,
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
    LineEnds("\x1b[106;5u"),
    LineEnds("\x1b[27;5;106~"),
    Quote("> "),
    Quote(">"),
    Quote(">> > "),
    Quote("  Ada> "),
    Quote("| "),
    Quote("\t"),
    Quote("    "),
    HashQuotedReply,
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
    Links,
    Json,
    StrictJson,
    FoldedYaml,
    EnvFile,
];

/// How a text is saved. In the mixed forms, PowerShell's `>>` and another shell wrote to one file.
#[derive(Clone, Copy, Debug)]
pub enum Charset {
    Utf8,
    Utf16,
    Utf16AfterUtf8,
    Utf8AfterUtf16,
}

pub const CHARSETS: &[Charset] =
    &[Charset::Utf8, Charset::Utf16, Charset::Utf16AfterUtf8, Charset::Utf8AfterUtf16];

impl Charset {
    pub fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16 => utf16(&format!("\u{feff}{text}")),
            Self::Utf16AfterUtf8 => [b"Keys\n", &utf16(text)[..]].concat(),
            Self::Utf8AfterUtf16 => [&utf16("\u{feff}Keys\r\n"), text.as_bytes()].concat(),
        }
    }
}

pub fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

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
            HashQuotedReply => format!("On Monday, Ada wrote:\n{}", Quote("# ").apply(text)),
            Links => ["ada@rsa", "ada@ed25519"].iter().fold(text.to_owned(), |text, address| {
                text.replace(address, &format!("{address}<mailto:{address}>"))
            }),
            Json => {
                format!("{{\"id\": 7, \"key\": {}, \"title\": \"laptop\"}}\n", json_string(text))
            }
            StrictJson => "+<>&'".chars().fold(Json.apply(text).replace('/', "\\/"), |json, c| {
                json.replace(c, &format!("\\u{:04X}", u32::from(c)))
            }),
            FoldedYaml => {
                let escaped = |piece: &String| {
                    let quoted = json_string(piece);
                    let inside = &quoted[1..quoted.len() - 1];
                    if inside.starts_with(' ') { format!("\\{inside}") } else { inside.to_owned() }
                };
                let pieces: Vec<_> = chunks(text, 70).iter().map(escaped).collect();
                format!("key: \"{}\"\ntitle: laptop\n", pieces.join("\\\n  "))
            }
            EnvFile => format!("PORT=22\nKEY={}\nDEBUG=1\n", json_string(text)),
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

fn json_string(text: &str) -> String {
    serde_json::to_string(text).unwrap()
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
