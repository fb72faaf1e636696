//! The notes that record the steps of a signing request.

use keyring_format::{ChallengeId, RequestId, SignatureId, Time, VaultId};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RequestNote {
    /// The subject made this request.
    Made(HexBytes),
    /// The subject's opening, until an offer arrives. This note alone allows an offer to be
    /// accepted, so it is deleted when one is, and it is never put in a backup.
    Opening {
        request: RequestId,
        opening: EncryptedOpening,
    },
    /// The subject accepted an offer.
    Offered {
        request: RequestId,
        offer: StoredOffer,
    },
    /// The signer agreed to this request, and sent a challenge with its offer.
    Agreed {
        request: HexBytes,
        challenge: SentChallenge,
    },
    /// The signer made the signature.
    Signed {
        request: RequestId,
        signature: SignatureId,
    },
    Cancelled(RequestId),
    /// The signer's other signatures that were undecided when the request was finished.
    NotAsRequested {
        request: RequestId,
        signatures: Vec<SignatureId>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct EncryptedOpening {
    /// The master key that it is encrypted with.
    pub vault: VaultId,
    pub bytes: HexBytes,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredOffer {
    /// The body of the offer, which holds `R0`.
    pub message: HexBytes,
    /// The `R` that the signature must start with. A review can use it without the passphrase.
    pub nonce: HexBytes,
    /// The opening, for sending the reveal again. It decrypts only together with this offer.
    pub opening: EncryptedOpening,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SentChallenge {
    pub id: ChallengeId,
    pub expires: Time,
    pub armor: String,
}

/// Bytes that are written in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct HexBytes(pub Vec<u8>);

impl TryFrom<String> for HexBytes {
    type Error = hex::FromHexError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        hex::decode(text).map(Self)
    }
}

impl From<HexBytes> for String {
    fn from(bytes: HexBytes) -> Self {
        hex::encode(bytes.0)
    }
}
