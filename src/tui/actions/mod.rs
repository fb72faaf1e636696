//! The handler of each action.

mod browse;
mod certify;
mod copy;
mod create;
mod edit;
mod entries;
mod export;
mod file_signature;
mod help;
mod import;
mod jump;
mod log;
mod maintenance;
mod notice;
mod possession;
mod publish;
mod renew_selection;
mod review;
mod revoke;
mod rotate;
mod save;
mod seal;
mod secret;
mod signing_request;
mod ssh_agent;
mod vault;

pub(super) use browse::{clear_search, finish_picking, move_in_list, scroll_detail};
pub(super) use import::{preview_input, preview_paste};
#[cfg(test)]
pub(super) use {copy::OutgoingText, maintenance::report as report_check};

use super::app::{App, Effect, Focus};
use super::input::Motion;
use crate::keyring::{Decision, Keyring};
use crate::settings::{Action, View};

pub(super) fn dispatch(app: &mut App, action: Action) {
    if let Some(unavailable_reason) = app.unavailable_reason(action) {
        return app.show_message(unavailable_reason);
    }
    match action {
        Action::Paste => import::paste_box(app, "Import", "Paste a certificate, or a whole email."),
        Action::ImportFile => import::from_file(app),
        Action::ImportDrop => import::from_drop(app),
        Action::Discover => import::discover(app),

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
        Action::Revoke => revoke::revoke(app),
        Action::Rename => entries::rename(app),
        Action::Edit => edit::edit(app),
        Action::Remove => entries::remove(app),
        Action::Restore => entries::restore(app),
        Action::Purge => entries::purge(app),
        Action::Undo => {
            app.certified.clear();
            app.last_accepted = None;
            app.spawn_change("Undoing", Keyring::undo);
        }
        Action::Log => log::of_keyring(app),
        Action::LogEntry => log::of_entry(app),
        Action::Convert => create::convert(app),
        Action::Check => maintenance::check(app),

        Action::Generate => create::generate(app),
        Action::Certify => certify::certify(app),
        Action::Renew if app.list().selects_others() => renew_selection::renew(app),
        Action::Renew => certify::renew(app),
        Action::Withdraw => revoke::withdraw(app),
        Action::Rotate => rotate::rotate(app),
        Action::PrepareRevocation => revoke::prepare(app),
        Action::Request => signing_request::ask(app),
        Action::Requests => signing_request::manage(app),
        Action::Challenge => possession::challenge(app),
        Action::Prove => import::paste_box(app, "Answer a challenge", "Paste the challenge."),
        Action::Confirm => {
            import::paste_box(app, "Check a proof", "Paste the answer to your challenge.")
        }
        Action::SshAdd => ssh_agent::add(app),
        Action::SshRemove => ssh_agent::remove(app),
        Action::SignFile => file_signature::sign(app),
        Action::VerifyFile => file_signature::verify(app),
        Action::Seal => seal::seal(app),
        Action::Open => import::paste_box(app, "Open a sealed message", "Paste the Nostr event."),

        Action::Publish => publish::listed(app),
        Action::PublishTo => publish::other(app),

        Action::Lock => vault::toggle(app),
        Action::Passphrase => vault::change_passphrase(app),
        Action::ExportSecret => secret::export(app),
        Action::CopySecret => secret::copy(app),
        Action::Backup => maintenance::backup(app),

        Action::Search => app.focus = Focus::Search,
        Action::Sort => browse::sort(app),
        Action::Select => browse::toggle_selected(app),
        Action::SelectAll => browse::toggle_select_all(app),
        Action::Signer => jump::to_signer(app),
        Action::Signed => jump::to_signed(app),
        Action::Return => jump::back(app),

        Action::Down => browse::move_focused(app, Motion::Down),
        Action::Up => browse::move_focused(app, Motion::Up),
        Action::PageDown => browse::move_focused(app, Motion::PageDown),
        Action::PageUp => browse::move_focused(app, Motion::PageUp),
        Action::Top => browse::move_focused(app, Motion::Top),
        Action::Bottom => browse::move_focused(app, Motion::Bottom),
        Action::ScrollDown => scroll_detail(app, Motion::Down),
        Action::ScrollUp => scroll_detail(app, Motion::Up),
        Action::Details => browse::to_details(app),
        Action::OtherPane if app.focus == Focus::List => browse::to_details(app),
        Action::List | Action::OtherPane => app.focus = Focus::List,
        Action::Back => browse::back(app),

        Action::Keyring => app.switch_to(View::Keyring),
        Action::Inbox => app.switch_to(View::Inbox),
        Action::Audit => app.switch_to(View::Audit),
        Action::Ending => app.switch_to(View::Ending),
        Action::Trash => app.switch_to(View::Trash),
        Action::NextView => browse::cycle_view(app, 1),
        Action::PreviousView => browse::cycle_view(app, View::ALL.len() - 1),

        Action::Palette => help::palette(app, dispatch),
        Action::Help => help::help(app, dispatch),
        Action::Messages => help::messages(app),
        Action::Theme => help::theme(app),
        Action::Mouse => help::mouse(app),
        Action::Reload => {
            app.effect(Effect::Redraw);
            app.refresh();
        }
        Action::Suspend => app.effect(Effect::Suspend),
        Action::Quit => app.quit(),
    }
}
