"""With python-ndn: `verify CERTIFICATE ISSUER`, or `open SAFEBAG PASSPHRASE`."""

import base64
import json
import sys
from pathlib import Path

from Cryptodome.PublicKey import ECC, RSA
from ndn.app_support.security_v2 import CertificateV2Value, SafeBag, SecurityV2TypeNumber, parse_certificate
from ndn.encoding import Name, SignatureType, parse_and_check_tl, parse_data
from ndn.security.validator.known_key_validator import verify_ecdsa, verify_ed25519, verify_rsa

SCHEMES = {
    SignatureType.SHA256_WITH_RSA: (RSA, verify_rsa),
    SignatureType.SHA256_WITH_ECDSA: (ECC, verify_ecdsa),
    SignatureType.ED25519: (ECC, verify_ed25519),
}


def read(path):
    return base64.b64decode(Path(path).read_text())


def verify(path, issuer_path):
    certificate, issuer = parse_certificate(read(path)), parse_certificate(read(issuer_path))
    info, pointers = certificate.signature_info, parse_data(read(path))[3]
    keys, check = SCHEMES[info.signature_type]
    names_issuer = Name.to_str(info.key_locator.name) == Name.to_str(issuer.name[:-2])
    validity = info.validity_period
    return {
        "identity": Name.to_str(certificate.name[:-4]),
        "good": names_issuer and check(keys.import_key(bytes(issuer.content)), pointers),
        "valid": [bytes(time).decode() for time in (validity.not_before, validity.not_after)],
        "freshness": certificate.meta_info.freshness_period,
    }


def open_bag(path, passphrase):
    bag = SafeBag.parse(parse_and_check_tl(read(path), SecurityV2TypeNumber.SAFE_BAG))
    certificate = CertificateV2Value.parse(bag.certificate_v2)
    keys, _ = SCHEMES[certificate.signature_info.signature_type]
    secret = keys.import_key(bytes(bag.encrypted_key_bag), passphrase=passphrase)
    return {
        "identity": Name.to_str(certificate.name[:-4]),
        "key_matches": secret.has_private() and secret.public_key() == keys.import_key(bytes(certificate.content)),
    }


print(json.dumps({"verify": verify, "open": open_bag}[sys.argv[1]](*sys.argv[2:])))
