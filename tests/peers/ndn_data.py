"""With python-ndn: `ANCHOR` signs data with the key in $KEY, and prints whether ANCHOR validates it."""

import asyncio
import base64
import os
import sys
from pathlib import Path

from ndn.encoding import MetaInfo, SignatureType, make_data, parse_data
from ndn.security import Sha256WithEcdsaSigner, Sha256WithRsaSigner
from ndn.security.validator.cascade_validator import CascadeChecker

SIGNERS = {
    SignatureType.SHA256_WITH_ECDSA: Sha256WithEcdsaSigner,
    SignatureType.SHA256_WITH_RSA: Sha256WithRsaSigner,
}

(anchor_path,) = sys.argv[1:]
anchor = base64.b64decode(Path(anchor_path).read_text())
anchor_name, _, _, anchor_signature = parse_data(anchor)
signer = SIGNERS[anchor_signature.signature_info.signature_type](anchor_name, Path(os.environ["KEY"]).read_bytes())
name, _, _, signature = parse_data(make_data("/site/hello", MetaInfo(), b"hello", signer))
# The data names the anchor itself, so the checker needs no connection to fetch certificates.
print(asyncio.run(CascadeChecker(None, anchor).validate(name, signature)))
