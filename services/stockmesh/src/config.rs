//! Where flags come from: the command line, then variables, and then a configuration file.

use std::{ffi::OsString, path::PathBuf};

use anyhow::{Context, Result, bail};
use clap::{Arg, ArgAction, ArgMatches, Command, builder::BoolishValueParser, parser::ValueSource};
use toml::{Table, Value};

pub fn command(command: Command) -> Command {
    let config = Arg::new("config").long("config").value_name("FILE").global(true);
    let config = config.value_parser(clap::value_parser!(PathBuf));
    with_variables(
        command.arg(config.help("A TOML file that gives flags, as in `listen = \"0.0.0.0:8080\"`")),
    )
}

pub fn matches(command: Command) -> Result<ArgMatches> {
    let mut arguments = Vec::from_iter(std::env::args_os());
    let first =
        command.clone().ignore_errors(true).try_get_matches_from(&arguments).unwrap_or_default();
    let (mut inner, mut given) = (&command, &first);
    let mut flags = Vec::new();
    while let Some((name, matches)) = given.subcommand()
        && let Some(subcommand) = inner.find_subcommand(name)
    {
        (inner, given) = (subcommand, matches);
        flags.extend(inner.get_arguments());
    }
    if let Ok(Some(path)) = given.try_get_one::<PathBuf>("config") {
        let read = || from_file(&std::fs::read_to_string(path)?, &command, &flags, given);
        let more = read().with_context(|| format!("cannot use {}", path.display()))?;
        let end = arguments.iter().position(|it| it == "--").unwrap_or(arguments.len());
        arguments.splice(end..end, more);
    }
    Ok(command.get_matches_from(arguments))
}

/// Lets every flag `--some-name` be given as `STOCKMESH_SOME_NAME` too.
fn with_variables(command: Command) -> Command {
    let with_variable = |flag: Arg| {
        let Some(name) = flag.get_long().map(|long| long.to_uppercase().replace('-', "_")) else {
            return flag;
        };
        let flag = flag.env(format!("STOCKMESH_{name}")).hide_env_values(true);
        match flag.get_action() {
            ArgAction::SetTrue => flag.value_parser(BoolishValueParser::new()),
            _ => flag,
        }
    };
    command.mut_args(with_variable).mut_subcommands(with_variables)
}

/// One file serves all commands, each of which takes the flags that it has.
fn from_file(
    text: &str,
    root: &Command,
    flags: &[&Arg],
    given: &ArgMatches,
) -> Result<Vec<OsString>> {
    let mut arguments = Vec::new();
    for (key, value) in text.trim_start_matches('\u{feff}').parse::<Table>()? {
        let name = key.replace('_', "-");
        if !has_flag(root, &name) || name == "config" {
            bail!("{key} is not a flag of any command");
        }
        let flag = flags.iter().find(|flag| flag.get_long() == Some(&name));
        let is_open = |flag: &&&Arg| {
            given
                .value_source(flag.get_id().as_str())
                .is_none_or(|it| it == ValueSource::DefaultValue)
        };
        let values = value.as_array().cloned().unwrap_or_else(|| vec![value]);
        for value in values.into_iter().filter(|_| flag.filter(is_open).is_some()) {
            match value {
                Value::Boolean(is_set) => arguments.extend(is_set.then(|| format!("--{name}"))),
                Value::String(text) => arguments.push(format!("--{name}={text}")),
                Value::Integer(_) | Value::Float(_) => arguments.push(format!("--{name}={value}")),
                _ => bail!("{key} must be text, a number, true or false, or a list of those"),
            }
        }
    }
    Ok(arguments.into_iter().map(Into::into).collect())
}

fn has_flag(command: &Command, name: &str) -> bool {
    command.get_arguments().any(|flag| flag.get_long() == Some(name))
        || command.get_subcommands().any(|inner| has_flag(inner, name))
}
