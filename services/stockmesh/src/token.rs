use std::path::PathBuf;

use anyhow::{Result, ensure};
use stock::{Role, Token, TokenDesk};

use crate::{output::say, serve::DEFAULT_FOLDER};

const MAX_NAME_CHARS: usize = 64;

#[derive(clap::Args)]
pub struct Tokens {
    #[command(subcommand)]
    action: Action,
    /// The service's data folder. A server may be running on it
    #[arg(long, global = true, value_name = "DIR", default_value = DEFAULT_FOLDER)]
    data: PathBuf,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a token and print it. It cannot be shown again
    Create {
        /// Who or what it is for
        name: String,
        /// admin, staff, viewer or reader
        #[arg(long)]
        role: Role,
    },
    /// Show each token's name, role and time of creation
    List,
    /// Make a token stop working
    Revoke { name: String },
}

impl Tokens {
    pub async fn run(self) -> Result<()> {
        let may_create = matches!(self.action, Action::Create { .. });
        ensure!(
            may_create || self.data.is_dir(),
            "there is no data folder {}",
            self.data.display()
        );
        if !self.data.join("nodes").is_dir() {
            eprintln!(
                "No server has used {} yet; the token is for one that will.",
                self.data.display()
            );
        }
        let desk = TokenDesk::open(&self.data).await?;
        let outcome = self.action.run(&desk).await;
        desk.close().await;
        outcome
    }
}

impl Action {
    async fn run(self, desk: &TokenDesk) -> Result<()> {
        let tokens = desk.list().await?;
        match self {
            Self::Create { name, role } => {
                let is_fit = (1..=MAX_NAME_CHARS).contains(&name.chars().count());
                ensure!(
                    is_fit && !name.contains(char::is_control),
                    "a token's name must be one line of 1 to {MAX_NAME_CHARS} characters"
                );
                ensure!(
                    !tokens.contains_key(&name),
                    "a token named {name} exists; revoke it first"
                );
                let (secret, token) = gateway::new_token(role)?;
                set(desk, &name, Some(token)).await?;
                say(secret)?;
            }
            Self::List => {
                for (name, Token { role, created_at, .. }) in tokens {
                    say(format!("{name}\t{}\t{created_at}", role.name()))?;
                }
            }
            Self::Revoke { name } => {
                ensure!(tokens.contains_key(&name), "no token is named {name}");
                set(desk, &name, None).await?;
                if tokens.len() == 1 {
                    eprintln!("That was the last token. On loopback the service now needs none.");
                }
            }
        }
        Ok(())
    }
}

async fn set(desk: &TokenDesk, name: &str, token: Option<Token>) -> Result<()> {
    if !desk.set(name, token).await? {
        eprintln!("The change is saved, but the running server has not confirmed it yet.");
    }
    Ok(())
}
