-- Whether a row of internal.underlying_names is one that a user's name for an asset may mean.
CREATE MACRO internal.is_named(asset, kind, underlying, name_keys) AS
list_has_any(name_keys, internal.name_keys(asset::VARCHAR))
AND internal.may_be_named(underlying, name_keys, kind);
