//! pyzmq, czmq and python-ndn get a secret from `run`, and enforce the folders that `publish` writes.

use super::shell::Shell;

#[test]
#[ignore = "needs .ci/peers"]
fn pyzmq_and_czmq_admit_exactly_the_published_clients() {
    let shell = Shell::new();
    shell.ok("for name in server ada bob unlisted; do
                  keyloft generate --format zeromq --name $name
              done
              keyloft --keyring other generate --format zeromq --name unverified
              keyloft --keyring other export unverified --secret --as zpl --unencrypted | keyloft import
              keyloft edit ada bob unverified --tag clients");
    let admitted = || {
        shell.ok("keyloft publish curve tag:clients -o clients");
        let names = "ada bob unlisted unverified";
        let secrets: Vec<_> = names.split(' ').map(|it| format!("--secret {it}={it}")).collect();
        let run = format!("keyloft run --force --secret SERVER=server {}", secrets.join(" "));
        let [pyzmq, czmq] = ["zmq_server.py", "czmq_store.py"]
            .map(|peer| shell.ok(&format!("{run} -- python $PEERS/{peer} clients {names}")));
        assert_eq!(pyzmq, czmq);
        pyzmq
    };
    assert_eq!(admitted(), "ada bob");
    shell.ok("keyloft revoke bob --reason compromised");
    assert_eq!(admitted(), "ada");
    shell.ok("keyloft edit ada --untag clients");
    assert_eq!(admitted(), "");
}

#[test]
#[ignore = "needs .ci/peers"]
fn python_ndn_signs_with_our_key_and_validates_with_our_anchor() {
    for algorithm in ["p256", "rsa2048"] {
        let shell = Shell::new();
        shell.ok(&format!(
            "for name in /parent /site /other; do
                 keyloft generate --format ndn --name $name --algorithm {algorithm}
             done
             keyloft sign /site --with /parent
             keyloft edit /site --tag anchors
             keyloft publish ndn-anchors tag:anchors -o anchors"
        ));
        let validate = |key| {
            shell.ok(&format!(
                "keyloft run --secret KEY={key} -- python $PEERS/ndn_data.py anchors/*"
            ))
        };
        assert_eq!([validate("/site"), validate("/other")], ["True", "False"]);
    }
}
