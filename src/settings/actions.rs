//! The table of actions, which defines the default keys, the footer, help and the command palette.

/// One of the screen's tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    Keyring,
    Inbox,
    Audit,
    Ending,
    Trash,
}

impl View {
    pub(crate) const ALL: [Self; 5] =
        [Self::Keyring, Self::Inbox, Self::Audit, Self::Ending, Self::Trash];

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Keyring => "Keyring",
            Self::Inbox => "Inbox",
            Self::Audit => "Audit",
            Self::Ending => "Ending",
            Self::Trash => "Trash",
        }
    }

    /// Returns the action that opens this view.
    pub(crate) fn action(self) -> Action {
        match self {
            Self::Keyring => Action::Keyring,
            Self::Inbox => Action::Inbox,
            Self::Audit => Action::Audit,
            Self::Ending => Action::Ending,
            Self::Trash => Action::Trash,
        }
    }
}

/// The definition of one action.
pub(crate) struct ActionSpec {
    pub(crate) action: Action,
    /// The name in the settings file and in the palette.
    pub(crate) name: &'static str,
    /// The default keys, separated by spaces.
    pub(crate) keys: &'static str,
    /// The views in which the keys run this action.
    pub(crate) views: &'static [View],
    pub(crate) target: Target,
    /// The priority and label in the footer. A narrow terminal drops the highest numbers first.
    pub(crate) footer: Option<(u8, &'static str)>,
    pub(crate) group: &'static str,
    pub(crate) description: &'static str,
}

/// What an action applies to. In the table below, it follows the action's views. If it is left out,
/// it is `Screen` for an action that works in every view and `Cursor` for any other, so that a new
/// action cannot silently ignore the selection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// The row under the cursor. The action is refused while any other entry is selected.
    Cursor,
    /// The selected entries, or the row under the cursor if there are none.
    Selection,
    /// No row in particular.
    Screen,
}

const ANY: &[View] = &View::ALL;
const KEYRING: &[View] = &[View::Keyring];
const ENTRIES: &[View] = &[View::Keyring, View::Ending];
const COPYABLE: &[View] = &[View::Keyring, View::Ending, View::Inbox];
const SELECTABLE: &[View] = &[View::Keyring, View::Ending, View::Trash];
const INBOX: &[View] = &[View::Inbox];
const REVIEWS: &[View] = &[View::Inbox, View::Audit];
const SIGNED: &[View] = &[View::Keyring, View::Ending, View::Inbox, View::Audit];
const TRASH: &[View] = &[View::Trash];

macro_rules! actions {
    ($($group:literal { $($action:ident $name:literal $keys:literal $views:ident $($target:ident)? $([$priority:literal $label:literal])? $description:literal;)* })*) => {
        /// A command that the user can run with a key or from the palette.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Action { $($($action,)*)* }

        /// Every action, in the order of [`Action`] and of help.
        pub(crate) const ACTIONS: &[ActionSpec] = &[$($(ActionSpec {
            action: Action::$action,
            name: $name,
            keys: $keys,
            views: $views,
            target: actions!(@target $views $($target)?),
            footer: actions!(@footer $($priority $label)?),
            group: $group,
            description: $description,
        },)*)*];
    };
    (@target ANY) => { Target::Screen };
    (@target $views:ident) => { Target::Cursor };
    (@target $views:ident $target:ident) => { Target::$target };
    (@footer) => { None };
    (@footer $priority:literal $label:literal) => { Some(($priority, $label)) };
}

actions! {
    "Import" {
        Paste "paste" "p" ANY [21 "paste"] "Paste into a box, and edit before importing";
        ImportFile "import-file" "f" ANY [60 "file"] "Import a file or a folder";
        ImportDrop "import-drop" "D" ANY [5 "dropped files"] "Import the files in the drop folder";
        Discover "discover" "F" ANY "Find your keys in ~/.ssh, ~/.ndn and ~/.curve";
    }
    "Copy" {
        Copy "copy" "y" COPYABLE Selection [20 "copy"] "Copy the armored certificate";
        CopyAs "copy-as" "Y" ENTRIES Selection [50 "copy as"] "Choose what to copy, and which signatures";
        Export "export" "e" COPYABLE Selection [61 "export"] "Export to a file";
        ShowText "show-text" "w" COPYABLE Selection "Show the armor full screen, to select it by hand";
        Qr "qr" "Q" ENTRIES "Show a QR code";
    }
    "Review" {
        Accept "accept" "a" INBOX [10 "accept"] "Accept the signature or notice";
        Scrub "scrub" "s" INBOX [11 "scrub"] "Accept the signature without its unsigned parts";
        Reject "reject" "r" REVIEWS [12 "reject"] "Reject the signature or notice";
        AcceptSigner "accept-signer" "A" INBOX [45 "accept all"] "Accept all that wait from this signer";
        RejectSigner "reject-signer" "R" REVIEWS [40 "reject all"] "Reject all in this list by this signer";
        Raw "raw" "x" REVIEWS [14 "bytes"] "Show the signature's bytes, field by field";
        Compare "compare" "b" INBOX [15 "before/after"] "Show the exported certificate before and after";
        Policy "policy" "P" SIGNED "Choose the review policy for this entry";
        Signatures "signatures" "a" ENTRIES "Audit this entry's accepted signatures";
        AboutReview "about-review" "" ANY "What a review can and cannot see";
    }
    "Entries" {
        Verify "verify" "v" ENTRIES [30 "verify"] "Verify the fingerprints with their owner";
        Trust "trust" "t" ENTRIES [31 "trust"] "Set how far you trust the entry";
        Revoke "revoke" "" ENTRIES "Revoke the entry, as compromised or retired";
        Rename "rename" "r" KEYRING "Give the entry a name of your own";
        Edit "edit" "E" ENTRIES Selection "Edit the tags, person, note and SSH restrictions";
        Remove "remove" "d delete" ENTRIES Selection [62 "remove"] "Move the entry to the trash";
        Restore "restore" "r" TRASH Selection [10 "restore"] "Bring the entry back from the trash";
        Purge "purge" "X" TRASH Selection [11 "delete for good"] "Delete the entry in the trash for good";
        Undo "undo" "u" ANY [13 "undo"] "Undo the last change";
        Log "log" "" ANY "Show what changed, here or by syncing";
        LogEntry "log-entry" "" SELECTABLE "Show what changed in this entry";
        Convert "convert" "" ENTRIES "Add the same key in another format";
        Check "check" "" ANY "Check the keyring's files";
    }
    "Your keys" {
        Generate "generate" "n" ANY [33 "new key"] "Generate a new key";
        Certify "certify" "c" ENTRIES [51 "certify"] "Certify the entry with one of your keys";
        Renew "renew" "R" ENTRIES Selection [19 "renew"] "Renew your signature on the entry";
        Withdraw "withdraw" "" ENTRIES "Withdraw your signature on the entry";
        Rotate "rotate" "" ENTRIES "Replace your key with a new one";
        PrepareRevocation "prepare-revocation" "" ENTRIES "Save a revocation for the day the key is lost";
        Request "request" "" SIGNED "Ask for a signature with no room for a watermark";
        Requests "requests" "" ENTRIES "Cancel an open signing request, or copy it again";
        Challenge "challenge" "" ENTRIES "Ask the entry's owner for proof of possession";
        Prove "prove" "" ANY "Answer a challenge with proof of possession";
        Confirm "confirm" "" ANY "Check the answer to your challenge";
        SshAdd "ssh-add" "" ENTRIES Selection "Load the SSH key into the running ssh-agent";
        SshRemove "ssh-remove" "" ENTRIES Selection "Remove the SSH key from the ssh-agent";
        SignFile "sign-file" "" ANY "Sign a file";
        VerifyFile "verify-file" "" ANY "Verify a file's signature";
        Seal "seal" "" ENTRIES "Seal a certificate or message for this key";
        Open "open" "" ANY "Open a sealed message";
    }
    "Publish" {
        Publish "publish" "U" ANY "Show what is out of date in the published files, and update them";
        PublishTo "publish-to" "" ANY "Write trusted keys to another file that a server enforces";
    }
    "Vault" {
        Lock "lock" "L" ANY "Lock or unlock the vault";
        Passphrase "passphrase" "" ANY "Change the keyring's passphrase";
        ExportSecret "export-secret" "" ENTRIES "Export the secret key to a file";
        CopySecret "copy-secret" "" ENTRIES "Copy the secret key for 45 seconds";
        Backup "backup" "" ANY "Write an encrypted backup of the whole keyring";
    }
    "Find" {
        Search "search" "/" ANY [22 "search"] "Search and filter this list";
        Sort "sort" "s" KEYRING Screen [63 "sort"] "Sort the list, or group it by person";
        Select "mark" "space" SELECTABLE Selection [64 "select"] "Select the entry, to act on several at once";
        SelectAll "mark-all" "ctrl-a" SELECTABLE Selection "Select every entry in the list, or none";
        Signer "signer" "o" SIGNED [52 "signer"] "Jump to the signer";
        Signed "signed" "O" ENTRIES "List what this entry has signed";
        Return "return" "backspace ctrl-o" ANY [6 "jump back"] "Go back to where you jumped from";
    }
    "Move" {
        Down "down" "j down" ANY "Down";
        Up "up" "k up" ANY "Up";
        PageDown "page-down" "pagedown ctrl-d" ANY "A page down";
        PageUp "page-up" "pageup ctrl-u" ANY "A page up";
        Top "top" "g home" ANY "To the top";
        Bottom "bottom" "G end" ANY "To the bottom";
        ScrollDown "scroll-down" "J" ANY "Scroll the details down";
        ScrollUp "scroll-up" "K" ANY "Scroll the details up";
        Details "details" "enter l right" ANY [9 "details"] "Go to the details";
        List "list" "h left" ANY "Go to the list";
        OtherPane "other-pane" "tab backtab" ANY "Go to the other pane";
        Back "back" "esc" ANY [7 "back"] "Cancel work, or clear the selection or search";
    }
    "Views" {
        Keyring "keyring" "1" ANY "The keyring";
        Inbox "inbox" "i 2" ANY [23 "inbox"] "The inbox: signatures and notices that wait";
        Audit "audit" "3" ANY "The audit: signatures that you have accepted";
        Ending "ending" "4" ANY "What has ended or ends soon";
        Trash "trash" "5" ANY "The trash";
        NextView "next-view" "]" ANY "The next view";
        PreviousView "previous-view" "[" ANY "The previous view";
    }
    "Screen" {
        Palette "commands" ":" ANY [1 "commands"] "Run any action by name";
        Help "help" "? f1" ANY [0 "help"] "Search this help";
        Messages "messages" "!" ANY [8 "problems"] "Show problems and earlier messages in full";
        Theme "theme" "T" ANY "Try another theme";
        Mouse "mouse" "m" ANY "Release the mouse to select text, or take it";
        Reload "reload" "ctrl-r ctrl-l" ANY "Read the keyring again and redraw";
        Suspend "suspend" "ctrl-z" ANY "Go to the shell until fg";
        Quit "quit" "q" ANY [2 "quit"] "Quit; Ctrl-C always does";
    }
}

impl Action {
    pub(crate) fn spec(self) -> &'static ActionSpec {
        &ACTIONS[self as usize]
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        ACTIONS.iter().find(|spec| spec.name == name).map(|spec| spec.action)
    }

    /// Whether the two actions apply in a common view, in which case they cannot share a key.
    pub(crate) fn shares_a_view_with(self, other: Self) -> bool {
        self.spec().views.iter().any(|view| other.spec().views.contains(view))
    }
}
