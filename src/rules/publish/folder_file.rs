//! The file of an entry in a folder of CURVE certificates or of NDN trust anchors.

use keyring_format::{Certificate, Encoding, Profile, Signature, Subject, WindowState};

use super::{Grant, Omission, marker};
use crate::rules::LoadedEntry;
use crate::rules::export::Exportable;
use crate::settings::OutputForm;

/// The sender's metadata is left out, because czmq passes it on to the server as properties of the
/// authenticated connection.
pub(super) fn curve(
    loaded: &LoadedEntry<'_>,
    exportable: &Exportable,
    comment: &str,
) -> Result<Grant, Omission> {
    let profile = Profile::new(comment, "", "");
    let bytes = Subject::new(OutputForm::Curve.format(), &profile, exportable.subject().keys())
        .and_then(|subject| Certificate::from(subject).export(Encoding::Zpl, loaded.catalog.now()))
        .map_err(|_| Omission::NoPublicKey)?;
    Ok(Grant::File { name: marker::file_name(OutputForm::Curve, comment, &bytes), bytes })
}

/// The file is in base64, which ndn-cxx reads. A self-signed certificate is preferred, because
/// python-ndn takes no other as an anchor. Of those the oldest is taken, because packets refer to
/// an anchor by the name of its certificate.
pub(super) fn ndn_anchor(
    loaded: &LoadedEntry<'_>,
    exportable: &Exportable,
    comment: &str,
) -> Result<Grant, Omission> {
    let (subject, now) = (exportable.subject(), loaded.catalog.now());
    let is_by_another = |signature: &Signature| {
        let signed = loaded.summary.signature(signature.id());
        let signer = signed.and_then(|it| loaded.catalog.check(it).signer);
        subject.keys().iter().all(|key| Some(key.fingerprint()) != signer)
    };
    let signature = (exportable.certificate().signatures.iter())
        .filter(|it| it.window().at(now) == WindowState::Current)
        .min_by_key(|it| (is_by_another(it), it.window().from, it.id()))
        .ok_or(Omission::NoCurrentCertificate)?;
    let bytes = Certificate::new(subject.clone(), vec![signature.clone()])
        .export(Encoding::Base64, now)
        .map_err(|_| Omission::NoCurrentCertificate)?;
    Ok(Grant::File { name: marker::file_name(OutputForm::NdnAnchors, comment, &bytes), bytes })
}
