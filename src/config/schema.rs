//! The JSON schema, from the table of keys.

use serde_json::{Map, Value, json};

use super::keys::ROOT;
use crate::keys::{Absent, Key, Shape};

/// A JSON schema for editors. A key's `default` is null where it depends on other keys, and its
/// description then says how.
pub fn schema() -> Value {
    let mut schema = shape_schema(Shape::Table(ROOT));
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "graindrift config".into();
    schema
}

fn shape_schema(shape: Shape) -> Value {
    match shape {
        Shape::Number | Shape::Field => json!({ "type": ["number", "string"] }),
        Shape::Integer => json!({ "type": ["integer", "string"] }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Text => json!({ "type": "string" }),
        Shape::Word(words) => json!({ "enum": words }),
        Shape::Tuple(item, length) => {
            json!({ "type": "array", "items": shape_schema(*item), "minItems": length, "maxItems": length })
        }
        Shape::List(item) => json!({ "type": "array", "items": shape_schema(*item) }),
        Shape::Definitions(shape) => json!({ "type": "object", "additionalProperties": shape_schema(*shape) }),
        Shape::Either(first, second) => json!({ "anyOf": [shape_schema(*first), shape_schema(*second)] }),
        Shape::Table(keys) => {
            let properties: Map<_, _> = keys.iter().map(|key| (key.name.to_string(), key_schema(key))).collect();
            let required = keys.iter().filter(|key| matches!(key.absent, Absent::Required)).map(|key| key.name);
            let required: Vec<_> = required.collect();
            json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
        }
    }
}

fn key_schema(key: &Key) -> Value {
    let mut schema = shape_schema(key.shape);
    let (default, description) = match key.absent {
        Absent::Is(text) => (text.parse().expect("a default is JSON"), key.about.to_string()),
        Absent::Required => (Value::Null, format!("{} Required.", key.about)),
        Absent::Means(words) => (Value::Null, format!("{} If left out: {words}.", key.about)),
    };
    schema["default"] = default;
    schema["description"] = description.into();
    schema
}
