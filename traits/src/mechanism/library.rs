//! The functions of the library that the mechanism's code refers to.

marquetry_core::globals! {
    pub(crate) MECHANISM {
        AFTER_IMPORT = "%after-import",
        BOUND_METHOD = "%bound-method",
        CALL_FIELD = "%call-field",
        CALL_FIELD_0 = "%call-field-0",
        CALL_FIELD_1 = "%call-field-1",
        CALL_FUNCTION = "%call-function",
        DEFINE = "%define",
        IMPORT_INTO = "%import",
        MAKE_OBJECT = "%object",
        NOT_UNDERSTOOD = "%not-understood",
        REQUIRED = "%required",
    }
}
