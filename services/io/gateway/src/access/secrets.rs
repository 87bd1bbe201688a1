use sha2::{Digest, Sha256};
use stock::{Role, Timestamp, Token};

/// A new secret, and the token that stores its hash.
pub fn new_token(role: Role) -> Result<(String, Token), getrandom::Error> {
    let secret = format!("sm_{}", new_secret()?);
    let token = Token { role, sha256: hash(&secret), created_at: Timestamp::now() };
    Ok((secret, token))
}

pub(super) fn new_secret() -> Result<String, getrandom::Error> {
    let mut random = [0; 32];
    getrandom::fill(&mut random).map(|()| hex::encode(random))
}

/// A secret has 256 random bits, so a fast hash without salt is enough.
pub(super) fn hash(secret: &str) -> [u8; 32] {
    Sha256::digest(secret).into()
}
