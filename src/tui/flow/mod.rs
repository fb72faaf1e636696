//! What each action does.

mod browse;
mod certify;
mod copy;
mod create;
mod entries;
mod export;
mod file_signature;
mod help;
mod import;
mod jump;
mod possession;
mod review;
mod save;
mod seal;
mod secret;
mod upkeep;
mod vault;

pub(super) use browse::{clear_search, finish_picking, move_in_list, scroll_detail};
pub(super) use import::preview_paste;
#[cfg(test)]
pub(super) use {copy::Letter, upkeep::report as report_check};

use super::app::{App, Effect, Focus, Leaving};
use super::input::Step;
use crate::keyring::{Decision, Keyring};
use crate::settings::{Action, View};

pub(super) fn act(app: &mut App, action: Action) {
    if let Some(obstacle) = app.obstacle(action) {
        return app.tell(obstacle);
    }
    match action {
        Action::Paste => import::paste_box(app, "Import", "Paste a certificate, or a whole email."),
        Action::ImportFile => import::from_file(app),
        Action::ImportDrop => import::from_drop(app),

        Action::Copy => export::copy(app),
        Action::CopyAs => export::copy_as(app),
        Action::Export => export::to_file(app),
        Action::ShowText => export::show_text(app),
        Action::Qr => export::qr(app),

        Action::Accept => review::decide(app, Decision::Accept),
        Action::Scrub => review::decide(app, Decision::Scrub),
        Action::Reject => review::decide(app, Decision::Reject),
        Action::AcceptSigner => review::accept_signer(app),
        Action::RejectSigner => review::reject_signer(app),
        Action::Raw => review::raw(app),
        Action::Compare => review::compare(app),
        Action::Policy => review::policy(app),
        Action::Signatures => jump::to_signatures(app),
        Action::AboutReview => help::about_review(app),

        Action::Verify => entries::verify(app),
        Action::Trust => entries::trust(app),
        Action::Rename => entries::rename(app),
        Action::Remove => entries::remove(app),
        Action::Restore => entries::restore(app),
        Action::Purge => entries::purge(app),
        Action::Undo => app.change("Undoing", Keyring::undo),
        Action::Convert => create::convert(app),
        Action::Check => upkeep::check(app),

        Action::Generate => create::generate(app),
        Action::Certify => certify::certify(app),
        Action::Renew => certify::renew(app),
        Action::Challenge => possession::challenge(app),
        Action::Prove => import::paste_box(app, "Answer a challenge", "Paste the challenge."),
        Action::Confirm => {
            import::paste_box(app, "Check a proof", "Paste the answer to your challenge.")
        }
        Action::SignFile => file_signature::sign(app),
        Action::VerifyFile => file_signature::verify(app),
        Action::Seal => seal::seal(app),
        Action::Open => import::paste_box(app, "Open a sealed message", "Paste the Nostr event."),

        Action::Lock => vault::toggle(app),
        Action::Passphrase => vault::change_passphrase(app),
        Action::ExportSecret => secret::export(app),
        Action::CopySecret => secret::copy(app),
        Action::Backup => upkeep::backup(app),

        Action::Search => app.focus = Focus::Search,
        Action::Sort => browse::sort(app),
        Action::Mark => browse::mark(app),
        Action::MarkAll => browse::mark_all(app),
        Action::Signer => jump::to_signer(app),
        Action::Signed => jump::to_signed(app),
        Action::Return => jump::back(app),

        Action::Down => browse::step(app, Step::Down),
        Action::Up => browse::step(app, Step::Up),
        Action::PageDown => browse::step(app, Step::PageDown),
        Action::PageUp => browse::step(app, Step::PageUp),
        Action::Top => browse::step(app, Step::Top),
        Action::Bottom => browse::step(app, Step::Bottom),
        Action::ScrollDown => scroll_detail(app, Step::Down),
        Action::ScrollUp => scroll_detail(app, Step::Up),
        Action::Details => browse::to_details(app),
        Action::OtherPane if app.focus == Focus::List => browse::to_details(app),
        Action::List | Action::OtherPane => app.focus = Focus::List,
        Action::Back => browse::back(app),

        Action::Keyring => app.switch_to(View::Keyring),
        Action::Inbox => app.switch_to(View::Inbox),
        Action::Audit => app.switch_to(View::Audit),
        Action::Ending => app.switch_to(View::Ending),
        Action::Trash => app.switch_to(View::Trash),
        Action::NextView => browse::turn(app, 1),
        Action::PreviousView => browse::turn(app, View::ALL.len() - 1),

        Action::Palette => help::palette(app, act),
        Action::Help => help::help(app, act),
        Action::Messages => help::messages(app),
        Action::Theme => help::theme(app),
        Action::Mouse => help::mouse(app),
        Action::Reload => {
            app.effect(Effect::Redraw);
            app.refresh();
        }
        Action::Suspend => app.effect(Effect::Suspend),
        Action::Quit => {
            app.leaving = Some(app.leaving.map_or(Leaving::WhenWorkIsDone, |_| Leaving::Now))
        }
    }
}
