//! `publish`: the files that other programs enforce.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use keyring_format::SafeText;
use serde_json::{Value, json};

use crate::cli::args::{self, one_of};
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{Keyring, LeftOut, Publication, PublishPlan};
use crate::present::publish::{counts, foreign_files, left_out, left_out_briefly};
use crate::query::join_arguments;
use crate::settings::{Output, OutputForm, RetiredSigners};
use crate::sys::files::{Overwrite, Readers};

const EXAMPLES: &str = "\
Examples:
  keyloft publish authorized-keys tag:ops -o ~/.ssh/authorized_keys
  keyloft publish curve tag:clients -o clients
  keyloft publish krl -o revoked.krl
  keyloft publish --check";

#[derive(Subcommand)]
pub enum Command {
    /// Write trusted keys to a file that a server enforces
    ///
    /// Only entries that are verified, introducers, vouched for or generated here are written, with
    /// their restrictions. Without arguments, it updates every output that the settings list.
    #[command(after_help = EXAMPLES)]
    Publish(Publish),
}

#[derive(Args)]
pub struct Publish {
    /// What to write; curve and ndn-anchors are folders
    #[arg(value_parser = one_of(OutputForm::ALL, OutputForm::name))]
    pub form: Option<OutputForm>,
    /// Filters that choose the entries, such as tag:ops; krl takes none
    pub query: Vec<String>,
    /// Update this file or folder and print the difference, instead of printing the content
    #[arg(short, long, value_name = "PATH", requires = "form")]
    pub output: Option<PathBuf>,
    /// Write nothing; exit with 1 if the output is out of date, and print nothing if it is not
    #[arg(long)]
    pub check: bool,
    /// In allowed-signers, keep retired and replaced keys until the time at which they ended
    #[arg(long, requires = "form")]
    pub keep_retired: bool,
    /// Replace a file even if it has content that keyloft did not write
    #[arg(long, conflicts_with = "check")]
    pub overwrite: bool,
    /// Override any refusal that names --force, and do what --overwrite does
    #[arg(long, conflicts_with = "check")]
    pub force: bool,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        let (Self::Publish(args), keyring) = (self, session.keyring()?);
        let query = join_arguments(&args.query);
        if args.keep_retired && args.form != Some(OutputForm::AllowedSigners) {
            let message = "--keep-retired goes only with allowed-signers.";
            return Err(Problem::new(ProblemKind::Usage, message));
        }
        let retired = if args.keep_retired { RetiredSigners::Keep } else { RetiredSigners::Drop };
        let outputs = match (args.form, args.output.clone().filter(|path| path != "-")) {
            (None, _) => listed(&keyring, session, reply)?,
            (Some(form), Some(path)) => vec![Output { form, query, path, retired }],
            (Some(form), None) if args.check || form.is_folder() => {
                let what = if form.is_folder() { "folder" } else { "file to check" };
                return Err(Problem::new(ProblemKind::Usage, format!("Name the {what} with -o.")));
            }
            (Some(form), None) => {
                return print(&keyring.publication(form, &query, retired)?, reply);
            }
        };
        let mut plans = Vec::new();
        for output in &outputs {
            match update(&keyring, output, &args) {
                Ok(plan) => plans.push(plan),
                Err(problem) if args.form.is_some() => return Err(problem),
                Err(problem) => reply.problem(of_listed(output, problem)),
            }
        }
        plans.iter().for_each(|plan| report(plan, &args, reply));
        reply.problems(plans.iter().filter_map(PublishPlan::refusal));
        reply.field("outputs", || plans.iter().map(plan_json).collect::<Vec<_>>());
        reply.exit_with(u8::from(args.check && plans.iter().any(PublishPlan::is_stale)));
        Ok(())
    }
}

/// An error in the settings may hide an output, so each is a problem here.
fn listed(keyring: &Keyring, session: &Session, reply: &mut Reply) -> Result<Vec<Output>> {
    let settings = session.settings();
    reply.problems(settings.problems().iter().cloned());
    let outputs = keyring.listed_outputs(settings);
    if outputs.is_empty() && settings.problems().is_empty() {
        let (file, folder) = (settings.file_name(), keyring.folder().display());
        let message = format!("{file} lists no output for the keyring in {folder}.");
        let hint = "Name a form, or add a [[publish]] table. For a keyring that is opened with \
                    --keyring, the table must name it as `keyring`.";
        return Err(Problem::new(ProblemKind::NotFound, message).with_hint(hint));
    }
    Ok(outputs)
}

/// A wrong query in the settings is not a wrong command line.
fn of_listed(output: &Output, problem: Problem) -> Problem {
    if problem.kind != ProblemKind::Usage {
        return problem;
    }
    let message = format!("The settings for {}: {problem}", output.path.display());
    Problem::new(ProblemKind::Damaged, message)
}

fn print(publication: &Publication, reply: &mut Reply) -> Result<()> {
    let standard_output = args::Output::default();
    reply.data(&publication.to_bytes(), &standard_output, Readers::Anyone)?;
    reply.field("left_out", || left_out_json(&publication.left_out));
    left_out(&publication.left_out).into_iter().for_each(|sentence| reply.say(sentence));
    Ok(())
}

fn update(keyring: &Keyring, output: &Output, args: &Publish) -> Result<PublishPlan> {
    let plan = keyring.plan_publishing_with(output, args.force.into())?;
    if !args.check {
        let may_replace = args.overwrite || args.force;
        keyring.publish(&plan, if may_replace { Overwrite::Allow } else { Overwrite::Refuse })?;
    }
    Ok(plan)
}

fn report(plan: &PublishPlan, args: &Publish, reply: &mut Reply) {
    let (path, difference) = (plan.output.path.display(), &plan.difference);
    if !difference.is_stale && (args.check || plan.is_stale()) {
        return;
    }
    let mut lines = vec![match (difference.is_stale, args.check) {
        (false, _) => format!("{path} is up to date."),
        (true, false) => format!("Updated {path}: {}.", counts(difference)),
        (true, true) => format!("{path} is out of date. Publishing gives {}.", counts(difference)),
    }];
    lines.extend(difference.replaces_foreign.then(|| "- what keyloft did not write".to_owned()));
    lines.extend(difference.removed.iter().map(|item| format!("- {item}")));
    lines.extend(difference.added.iter().map(|item| format!("+ {item}")));
    reply.plain(|| lines.iter().map(|line| format!("{}\n", SafeText::revealing(line))).collect());
    let remarks =
        left_out_briefly(&plan.publication.left_out).into_iter().chain(foreign_files(difference));
    for remark in remarks {
        reply.say(if args.form.is_some() { remark } else { format!("{path}: {remark}") });
    }
}

fn plan_json(plan: &PublishPlan) -> Value {
    let difference = &plan.difference;
    json!({
        "form": plan.output.form.name(),
        "path": plan.output.path.display().to_string(),
        "stale": plan.is_stale(),
        "added": difference.added,
        "removed": difference.removed,
        "foreign_files": difference.foreign_files,
        "left_out": left_out_json(&plan.publication.left_out),
    })
}

fn left_out_json(entries: &[LeftOut]) -> Vec<Value> {
    let one = |it: &LeftOut| json!({"entry": it.entry, "label": it.label, "reason": it.reason.to_string()});
    entries.iter().map(one).collect()
}
