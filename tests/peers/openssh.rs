//! sshd, ssh, ssh-keygen and git enforce what `publish` writes.

use super::shell::Shell;

const LOG_IN: &str = "ssh server echo admitted";
const DENIED: &str = "Permission denied (publickey)";

/// Sets up an sshd with `settings`, whose key the client knows through `publish`.
fn with_server(settings: &str) -> Shell {
    let shell = Shell::new();
    shell.set_up_sshd(settings);
    shell.ok("keyloft import host_key.pub
              keyloft edit server-key --host server --tag hosts
              keyloft trust server-key verified
              keyloft publish known-hosts tag:hosts -o known_hosts");
    shell
}

#[test]
#[ignore = "needs .ci/peers"]
fn sshd_admits_a_loaded_key_until_it_is_revoked() {
    let command = format!(
        "AuthorizedKeysCommand /usr/bin/env {} --keyring ~/.local/share/keyloft \
         publish authorized-keys tag:ops\nAuthorizedKeysCommandUser %u",
        env!("CARGO_BIN_EXE_keyloft")
    );
    for settings in ["AuthorizedKeysFile ~/authorized_keys", &command] {
        let (shell, publish) =
            (with_server(settings), "keyloft publish authorized-keys tag:ops -o authorized_keys");
        shell.ok("keyloft generate --format ssh --name laptop; keyloft ssh-add laptop");
        shell.ok(publish);
        shell.fails(LOG_IN, DENIED);
        shell.ok(&format!("keyloft edit laptop --tag ops; {publish}"));
        assert_eq!(shell.ok(LOG_IN), "admitted");
        shell.ok(&format!("keyloft revoke laptop --reason compromised; {publish}"));
        shell.fails(LOG_IN, DENIED);
    }
}

#[test]
#[ignore = "needs .ci/peers"]
fn sshd_admits_our_certificate_until_it_is_withdrawn_or_its_key_is_revoked() {
    let shell = with_server("TrustedUserCAKeys ~/user_ca\nRevokedKeys ~/krl");
    shell.ok("keyloft generate --format ssh --name authority
              keyloft generate --format ssh --name laptop
              keyloft edit authority --tag ca
              keyloft publish ssh-ca tag:ca -o user_ca
              keyloft publish krl -o krl
              keyloft ssh-add laptop");
    shell.fails(LOG_IN, DENIED);
    let sign = r#"keyloft sign laptop --with authority --principal "$(id -un)" --for 1h --json"#;
    let signed: serde_json::Value = serde_json::from_str(&shell.ok(sign)).unwrap();
    shell.ok("keyloft ssh-add laptop");
    assert_eq!(shell.ok(LOG_IN), "admitted");
    shell.ok(&format!("keyloft revoke --signature {}", signed["signature"]["id"]));
    shell.ok("keyloft publish krl -o krl");
    shell.fails(LOG_IN, DENIED);

    shell.ok(&format!("{sign}; keyloft ssh-add laptop; keyloft publish krl -o krl"));
    assert_eq!(shell.ok(LOG_IN), "admitted");
    shell.ok("keyloft revoke laptop --reason retired; keyloft publish krl -o krl");
    shell.fails(LOG_IN, DENIED);
    assert!(shell.ok("cat sshd.log").contains("revoked by file"));

    // A list that ssh-keygen has added to is no longer ours to replace.
    shell.ok("ssh-keygen -k -u -f krl host_key.pub");
    shell.fails("keyloft publish krl -o krl", "did not write");
}

#[test]
#[ignore = "needs .ci/peers"]
fn sshd_keeps_a_restricted_key_restricted_whatever_arrives_later() {
    let shell = with_server("AuthorizedKeysFile ~/authorized_keys");
    let publish = "keyloft publish authorized-keys tag:ops -o authorized_keys";
    shell.ok(r#"ssh-keygen -q -t ecdsa -N '' -C backup -f backup; ssh-add -q backup
                echo "restrict,command=\"echo \\\"only this\\\"\" $(cat backup.pub)" | keyloft import
                keyloft trust backup verified
                keyloft edit backup --tag ops"#);
    for later in ["true", "keyloft import backup.pub", "keyloft edit backup --ssh-options no-pty"] {
        shell.ok(&format!("{later}; {publish}"));
        assert_eq!(shell.ok(LOG_IN), "only this", "{later}");
    }
    shell.ok(&format!("keyloft revoke backup --reason compromised; {publish}"));
    shell.fails(LOG_IN, DENIED);
}

#[test]
#[ignore = "needs .ci/peers"]
fn sshd_reads_the_lines_of_a_vouched_key_and_of_an_authority() {
    let shell = with_server("AuthorizedKeysFile ~/authorized_keys");
    shell.ok(r#"ssh-keygen -q -t ed25519 -N '' -C guest -f guest
                keyloft import guest.pub
                keyloft edit guest --tag ops
                keyloft generate --format ssh --name authority
                keyloft sign guest --with authority --principal "$(id -un)" --for 1h --no-permit pty
                keyloft publish authorized-keys tag:ops -o authorized_keys"#);
    assert_eq!(shell.ok("ssh -i guest server echo admitted"), "admitted");
    shell.fails("ssh -i guest -tt server true", "PTY allocation request failed");

    shell.ok("keyloft edit authority --tag ca --ssh-options cert-authority
              keyloft publish authorized-keys tag:ca -o authorized_keys");
    shell.fails("ssh -i guest server true", DENIED);
    shell.ok("keyloft export guest -o guest-cert.pub; ssh -i guest server true");
}

#[test]
#[ignore = "needs .ci/peers"]
fn ssh_knows_a_host_by_its_key_or_its_authority_until_that_is_distrusted() {
    let shell = with_server("AuthorizedKeysFile ~/authorized_keys");
    let publish = "keyloft publish known-hosts tag:hosts -o known_hosts";
    shell.fails(LOG_IN, DENIED);
    shell.ok(&format!("keyloft edit server-key --untag hosts; {publish}"));
    shell.fails(LOG_IN, "Host key verification failed");
    shell.set_up_sshd("HostCertificate ~/host_key-cert.pub");
    shell.ok("keyloft generate --format ssh --name authority
              keyloft edit authority --tag hosts --host 'serv*' --ssh-options cert-authority
              keyloft sign server-key --with authority --host --principal server --for 1h
              keyloft export server-key -o host_key-cert.pub");
    shell.ok(publish);
    shell.fails(LOG_IN, DENIED);
    shell.ok(&format!("keyloft trust authority distrusted; {publish}"));
    shell.fails(LOG_IN, "Host key verification failed");
}

#[test]
#[ignore = "needs .ci/peers"]
fn git_signs_through_the_agent_and_verifies_against_the_published_signers() {
    let shell = Shell::new();
    let publish = "keyloft publish allowed-signers tag:dev -o signers";
    shell.ok(r#"keyloft generate --format ssh --name laptop; keyloft ssh-add laptop
                git init -q .; git config user.name Ada; git config user.email ada@example.org
                git config gpg.format ssh; git config gpg.ssh.allowedSignersFile ~/signers
                git config user.signingKey "key::$(keyloft export laptop)"
                git commit -q -S --allow-empty -m signed
                keyloft edit laptop --tag dev --principal ada@example.org"#);
    let verify = |change: &str| format!("keyloft {change}; {publish}; git verify-commit HEAD");
    shell.fails(&verify(r#"edit laptop --ssh-options 'namespaces="file"'"#), "not permitted");
    shell.ok(&verify(r#"edit laptop --ssh-options 'namespaces="git",valid-after="20200101Z"'"#));
    assert_eq!(shell.ok("git log --format='%G? %GS'"), "G ada@example.org");
    shell.fails(&verify("revoke laptop --reason compromised"), "No principal matched");
}
