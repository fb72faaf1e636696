use std::fs;

use ratatui::style::Color;

use super::*;

fn read(config: &str, theme: &str) -> (Settings, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("themes")).unwrap();
    fs::write(folder.path().join("themes/mine.toml"), theme).unwrap();
    fs::write(folder.path().join("config.toml"), config).unwrap();
    let settings = Settings::read(&folder.path().join("config.toml"));
    let prefix = folder.path().display().to_string();
    let problems = settings
        .problems()
        .iter()
        .map(|problem| problem.message.as_str().replace(&prefix, "").replace('\\', "/"));
    let problems = problems.collect();
    (settings, problems)
}

fn action(settings: &Settings, key: &str) -> Option<Action> {
    settings.keymap.action(Key::parse(key).unwrap(), View::Keyring)
}

#[test]
fn the_file_overrides_the_defaults() {
    let config = "theme = 'mine'\npolicy = 'anonymous'\n[colors]\nbad = '#010203'\n[keys]\ncopy = ['c', 'f2']\nquit = []";
    let (settings, problems) = read(config, "good = 'blue'");
    assert_eq!(problems, [""; 0]);
    assert_eq!(settings.policy(), Some(Policy::Anonymous));
    let colors = [StyleRole::Good, StyleRole::Bad, StyleRole::Caution]
        .map(|role| settings.theme.style(role).fg.unwrap());
    assert_eq!(colors, [Color::Blue, Color::Rgb(1, 2, 3), Color::Yellow]);
    let actions = ["c", "f2", "y", "q", "p"].map(|key| action(&settings, key));
    assert_eq!(actions, [Some(Action::Copy), Some(Action::Copy), None, None, Some(Action::Paste)]);
    assert_eq!(settings.keymap.hint(Action::Certify), ":certify");
}

#[test]
fn an_invalid_setting_is_reported_with_its_line_and_keeps_the_default() {
    let config = "theme = 'mine'\nmouse = 1\nascii = true\n[keys]\ncopy = 'hyper-y'\npaste = 'z'\nverify = 'z'\nfly = 'f'";
    let (settings, problems) = read(config, "\ngood = 'greenish'");
    assert_eq!(
        problems,
        [
            "/themes/mine.toml:2: \"greenish\" is not a colour; write a name, 0 to 255, or #rrggbb",
            "/config.toml:2: mouse takes true or false",
            "/config.toml:5: \"hyper-y\" is not a key such as y, ctrl-d or pagedown",
            "/config.toml:7: \"z\" is already bound to paste",
            "/config.toml:8: \"fly\" is not an action; help lists their names",
        ]
    );
    assert!(settings.mouse && settings.ascii);
    assert_eq!(settings.theme, Settings::default().theme);
    assert_eq!(
        [action(&settings, "y"), action(&settings, "v")],
        [Some(Action::Copy), Some(Action::Verify)]
    );
}

#[test]
fn broken_toml_leaves_every_default() {
    let (settings, problems) = read("ascii = true\n\ntheme = dark\n", "");
    assert!(matches!(&problems[..], [one] if one.starts_with("/config.toml:3: ")), "{problems:?}");
    assert!(!settings.ascii);
}

#[test]
fn a_bom_crlf_and_utf16_are_accepted() {
    let text = "\u{feff}# é\r\nascii = true\r\n";
    for bytes in
        [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, bytes).unwrap();
        let settings = Settings::read(file.path());
        assert_eq!((settings.ascii, settings.problems()), (true, &[][..]));
    }
}

fn linear(color: Option<Color>) -> [f64; 3] {
    let Some(Color::Rgb(r, g, b)) = color else { panic!("{color:?} is not an RGB colour") };
    [r, g, b]
        .map(|part| f64::from(part) / 255.0)
        .map(|part| if part <= 0.04045 { part / 12.92 } else { ((part + 0.055) / 1.055).powf(2.4) })
}

/// The contrast ratio of WCAG 2.
fn contrast(a: Option<Color>, b: Option<Color>) -> f64 {
    let [a, b] = [a, b].map(linear).map(|[r, g, b]| 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05);
    a.max(b) / a.min(b)
}

#[test]
fn every_theme_with_its_own_background_has_enough_contrast() {
    for (name, min) in [("dark", 4.5), ("light", 4.5), ("color-blind", 4.5), ("high-contrast", 7.0)]
    {
        let (theme, problems) = Settings::default().find_theme(name).unwrap();
        assert_eq!(problems, []);
        let base = theme.style(StyleRole::Text);
        for role in [
            StyleRole::Text,
            StyleRole::Dim,
            StyleRole::Strong,
            StyleRole::Accent,
            StyleRole::Good,
            StyleRole::Caution,
            StyleRole::Bad,
            StyleRole::Match,
        ] {
            let plain = base.patch(theme.style(role));
            for style in [plain, plain.patch(theme.style(StyleRole::Selected))] {
                let ratio = contrast(style.fg, style.bg);
                assert!(ratio >= min, "{name}: {role:?} on {:?} is {ratio:.2}", style.bg);
            }
        }
        assert!(contrast(theme.style(StyleRole::Border).fg, base.bg) >= 3.0, "{name}: border");
    }
}

#[test]
fn the_color_blind_theme_needs_no_red_or_green_to_tell_states_apart() {
    let (theme, _) = Settings::default().find_theme("color-blind").unwrap();
    // Red-green colour blindness is modelled as two channels: a mix of red and green, and blue.
    let seen = |role| {
        let [r, g, b] = linear(theme.style(role).fg);
        (0.3 * r + 0.7 * g, b)
    };
    for (a, b) in [
        (StyleRole::Good, StyleRole::Caution),
        (StyleRole::Good, StyleRole::Bad),
        (StyleRole::Caution, StyleRole::Bad),
    ] {
        let (first, second) = (seen(a), seen(b));
        assert!((first.0 - second.0).hypot(first.1 - second.1) > 0.35, "{a:?} and {b:?}");
    }
}

#[test]
fn the_default_theme_leaves_the_background_to_the_terminal() {
    let settings = Settings::default();
    assert_eq!(settings.problems(), []);
    let text = settings.theme.style(StyleRole::Text);
    assert_eq!(
        (text.fg, text.bg, settings.theme.style(StyleRole::Selected).bg),
        (None, None, None)
    );
}
