//! Order does not matter.

use super::{import, user_with};

#[test]
fn the_items_of_an_import_give_the_same_keyring_in_any_order() {
    for files in [
        ["marked.txt", "me.key", "twin-signed.txt"],
        ["twin.txt", "bare.txt", "ordinary.txt"],
        ["comment.txt", "mine.key", "friend.pub"],
        ["planted.txt", "org.ndncert", "lab.ndncert"],
        ["lower.pub", "certified.pub", "ours.pub"],
    ] {
        let outcome = |order: [usize; 3]| {
            let user = user_with("ssh-ca.pub");
            import(&user, &order.map(|position| files[position]).join(" "));
            user.everything()
        };
        let expected = outcome([0, 1, 2]);
        for order in [[2, 1, 0], [1, 2, 0]] {
            assert_eq!(outcome(order), expected, "{files:?} in the order {order:?}");
        }
    }
}
