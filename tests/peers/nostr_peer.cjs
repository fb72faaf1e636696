// With nostr-tools: `NCRYPTSEC PASSPHRASE WRAP` decrypts a key and unwraps a gift wrap with it.

const { readFileSync } = require("node:fs");
const { getEventHash, getPublicKey, verifyEvent } = require("nostr-tools/pure");
const { npubEncode } = require("nostr-tools/nip19");
const nip44 = require("nostr-tools/nip44");
const nip49 = require("nostr-tools/nip49");
const { unwrapEvent } = require("nostr-tools/nip59");

const [keyFile, passphrase, wrapFile] = process.argv.slice(2);
const secret = nip49.decrypt(readFileSync(keyFile, "utf8").trim(), passphrase);
const wrap = JSON.parse(readFileSync(wrapFile, "utf8"));
const seal = JSON.parse(nip44.decrypt(wrap.content, nip44.getConversationKey(secret, wrap.pubkey)));
const rumor = unwrapEvent(wrap, secret);

const opened = {
  to: npubEncode(getPublicKey(secret)),
  from: npubEncode(seal.pubkey),
  verified: verifyEvent(wrap) && verifyEvent(seal) && rumor.pubkey === seal.pubkey && rumor.id === getEventHash(rumor),
  kind: rumor.kind,
  text: rumor.content,
};
console.log(JSON.stringify(opened));
