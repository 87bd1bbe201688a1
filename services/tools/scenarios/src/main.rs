//! Runs each file in `tests/scenarios` as a test. The README there describes their format.
//!
//! Each file gets a process, since the clock, the metrics and the trees' budget belong to one.

// The futures of a start are nested more deeply than the compiler allows by default.
#![recursion_limit = "256"]

mod builtins;
mod clock;
mod http;
mod interpreter;
mod pattern;
mod scope;
mod service;
mod syntax;
mod webhook;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use anyhow::{Context, Result, ensure};
use libtest_mimic::{Arguments, Failed, Trial};

use crate::{interpreter::Interpreter, service::Service};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../tests/scenarios");
/// Tells a process which file to run, by its place among them.
const FILE_NUMBER: &str = "SCENARIO_FILE_NUMBER";
/// Files may share a server, so each makes its names from numbers of its own.
const NUMBERS_PER_FILE: usize = 1000;

fn main() -> Result<ExitCode> {
    let files = files_in(Path::new(FOLDER))?;
    if let Ok(number) = env::var(FILE_NUMBER) {
        let number: usize = number.parse()?;
        builtins::start_numbers_at((number + 1) * NUMBERS_PER_FILE);
        return run(files.get(number).context("no file has that number")?);
    }
    let trials = files.iter().enumerate().map(|(number, file)| {
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        Trial::test(name, move || run_in_a_process(number))
    });
    let own =
        Trial::test("patterns notice differences", pattern::check_that_differences_are_noticed);
    Ok(libtest_mimic::run(&Arguments::from_args(), trials.chain([own]).collect()).exit_code())
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut files = entries.collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|it| it == "txt"));
    files.sort();
    ensure!(!files.is_empty(), "{} has no files", folder.display());
    Ok(files)
}

fn run_in_a_process(number: usize) -> Result<(), Failed> {
    let output = Command::new(env::current_exe()?).env(FILE_NUMBER, number.to_string()).output()?;
    let errors = String::from_utf8_lossy(&output.stderr);
    // A task that panics does not end its process.
    if output.status.success() && !errors.contains("panicked") {
        return Ok(());
    }
    Err(format!("{errors}{}", output.status).into())
}

fn run(file: &Path) -> Result<ExitCode> {
    let mut statements = Vec::new();
    for steps in files_in(&Path::new(FOLDER).join("steps"))? {
        statements.extend(syntax::parse(&steps)?);
    }
    statements.extend(syntax::parse(file)?);
    let service = Service::new(env::var("SCENARIO_URL").ok())?;
    let failures = Interpreter::new(service)?.run_cases(&statements);
    for failure in &failures {
        eprintln!("{}\n", Vec::from_iter(failure.chain().map(|it| it.to_string())).join("\n  "));
    }
    Ok(if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
