//! The two schemas of a written file: Parquet's own, and the Arrow schema that is noted beside it.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Schema};
use parquet::arrow::ArrowSchemaConverter;
use parquet::basic::{ConvertedType, LogicalType};
use parquet::errors::Result;
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use crate::binary::columnar::meaning::{Meaning, Meanings};

/// Parquet's schema for plain fields.
pub(super) fn annotated(schema: &Schema) -> Result<SchemaDescriptor> {
    let bare = ArrowSchemaConverter::new().schema_root("schema").convert(schema)?;
    let mut meanings = schema.fields().iter().flat_map(|field| Meaning::of_leaves(field));
    Ok(SchemaDescriptor::new(annotate(&bare.root_schema_ptr(), &mut meanings)?))
}

fn annotate(field: &TypePtr, meanings: &mut Meanings<'_>) -> Result<TypePtr> {
    let info = field.get_basic_info();
    let leaf = match &**field {
        Type::GroupType { fields, .. } => {
            let fields = fields.iter().map(|field| annotate(field, meanings)).collect::<Result<_>>()?;
            return Ok(Arc::new(Type::GroupType { basic_info: info.clone(), fields }));
        }
        Type::PrimitiveType { physical_type, type_length, .. } => {
            let leaf = Type::primitive_type_builder(info.name(), *physical_type);
            leaf.with_repetition(info.repetition()).with_length(*type_length)
        }
    };
    let leaf = match meanings.next() {
        Some(Meaning::Uuid) => leaf.with_logical_type(Some(LogicalType::Uuid)),
        Some(Meaning::Json) => leaf.with_logical_type(Some(LogicalType::Json)),
        Some(Meaning::Interval) => leaf.with_converted_type(ConvertedType::INTERVAL),
        _ => return Ok(field.clone()),
    };
    leaf.build().map(Arc::new)
}

/// A plain field with what its file declared and Parquet has no word for: the name of a zone, a dictionary, the
/// layout of text and lists, and an extension type. Some readers trust this over Parquet's schema, so it starts
/// from the plain field. `distinct` bounds the number of different cells.
pub(super) fn noted(plain: &Field, declared: Option<&Field>, distinct: usize) -> Field {
    let inner = |plain: &FieldRef, declared: Option<&FieldRef>| {
        Arc::new(noted(plain, declared.map(AsRef::as_ref), usize::MAX))
    };
    let data_type = match (plain.data_type(), declared.map_or(&DataType::Null, Field::data_type)) {
        (DataType::Timestamp(unit, Some(_)), DataType::Timestamp(_, zone @ Some(_))) => {
            DataType::Timestamp(*unit, zone.clone())
        }
        (DataType::Utf8, layout @ (DataType::LargeUtf8 | DataType::Utf8View))
        | (DataType::Binary, layout @ (DataType::LargeBinary | DataType::BinaryView)) => layout.clone(),
        (
            DataType::Decimal128(digits, scale),
            narrow @ (DataType::Decimal32(p, s) | DataType::Decimal64(p, s)),
        ) if (digits, scale) == (p, s) => narrow.clone(),
        (DataType::Utf8, DataType::Dictionary(key, values)) if values.is_string() => {
            // Metadata lists the values that the keys were sized for.
            let is_listed = declared.is_some_and(|field| !field.metadata().is_empty());
            let is_narrow =
                key.primitive_width().is_some_and(|bytes| bytes < 4 && distinct > 1 << (8 * bytes - 1));
            let key = if is_narrow && !is_listed { DataType::Int32.into() } else { key.clone() };
            DataType::Dictionary(key, values.clone())
        }
        (DataType::List(item), DataType::LargeList(own)) => DataType::LargeList(inner(item, Some(own))),
        (DataType::List(item), DataType::FixedSizeList(own, length)) => {
            DataType::FixedSizeList(inner(item, Some(own)), *length)
        }
        (
            DataType::List(item),
            DataType::List(own) | DataType::ListView(own) | DataType::LargeListView(own),
        ) => DataType::List(inner(item, Some(own))),
        (DataType::List(item), _) => DataType::List(inner(item, None)),
        (DataType::Map(entry, _), DataType::Map(own, _)) => DataType::Map(inner(entry, Some(own)), false),
        (DataType::Map(entry, _), _) => DataType::Map(inner(entry, None), false),
        (DataType::Struct(members), declared) => {
            let own =
                |name| if let DataType::Struct(own) = declared { Some(own.find(name)?.1) } else { None };
            DataType::Struct(members.iter().map(|member| inner(member, own(member.name()))).collect())
        }
        (other, _) => other.clone(),
    };
    let mut field = Field::new(plain.name(), data_type, plain.is_nullable());
    // An extension type is bound to the type that stores it.
    if let Some(declared) = declared.filter(|own| own.data_type().equals_datatype(field.data_type())) {
        let kept = declared.metadata().iter().filter(|(key, _)| !key.starts_with("PARQUET:"));
        field = field
            .with_metadata(kept.map(|(key, value)| (key.clone(), value.clone())).collect::<HashMap<_, _>>());
    }
    field
}
