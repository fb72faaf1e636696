//! `docs/schema.json`, made strict: a field that it does not describe is an error.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use jsonschema::Validator;
use serde_json::{Value, json};

pub static SCHEMA: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(include_str!("../../docs/schema.json")).unwrap());

/// What is wrong with `output` as the output of `command`.
pub fn faults(command: &str, output: &Value) -> Vec<String> {
    static VALIDATORS: LazyLock<Mutex<HashMap<String, Validator>>> = LazyLock::new(Mutex::default);
    let mut validators = VALIDATORS.lock().unwrap();
    let validator = validators.entry(command.into()).or_insert_with(|| {
        let mut schema = SCHEMA.clone();
        for definition in schema["$defs"].as_object_mut().unwrap().values_mut() {
            if definition["properties"].get("problems").is_some() {
                definition["properties"]["overridden"] = SCHEMA["properties"]["overridden"].clone();
            }
            if definition["type"] == "object" {
                definition["additionalProperties"] = json!(false);
            }
        }
        schema["$ref"] = json!(format!("#/$defs/{command}"));
        jsonschema::validator_for(&schema).unwrap()
    });
    validator
        .iter_errors(output)
        .map(|error| format!("{}: {error}", error.instance_path()))
        .collect()
}

#[test]
fn a_missing_an_unknown_or_a_mistyped_field_is_noticed() {
    let problem = json!({"code": "io", "message": ""});
    for (output, count) in [
        (json!({"undone": "", "problems": []}), 0),
        (json!({"problems": [problem]}), 0),
        (json!({"problems": []}), 1),
        (json!({"undone": 1, "problems": []}), 1),
        (json!({"undone": "", "other": "", "problems": []}), 1),
        (json!({"problems": [{"code": "other", "message": ""}]}), 2),
    ] {
        assert_eq!(faults("undo", &output).len(), count, "{output}");
    }
}
