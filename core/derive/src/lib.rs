//! `#[derive(Trace)]`, so that no field of `marquetry-core` can be forgotten by its collector.

use proc_macro::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, parse_macro_input};

/// Traces every field. One that is marked `#[untraced]` has to be `'static`, which no collected
/// pointer is. The type cannot have a `Drop`, which might follow a pointer to a dead object.
#[proc_macro_derive(Trace, attributes(untraced))]
pub fn derive_trace(input: TokenStream) -> TokenStream {
    let DeriveInput { ident, generics, data, .. } = parse_macro_input!(input);
    let variants = match &data {
        Data::Struct(own) => vec![(None, &own.fields)],
        Data::Enum(own) => own.variants.iter().map(|own| (Some(&own.ident), &own.fields)).collect(),
        Data::Union(_) => return quote!(compile_error!("a union cannot be traced");).into(),
    };
    let arms = variants.into_iter().map(|(variant, fields)| {
        let (variant, members) = (variant.iter(), fields.members());
        let names: Vec<_> = (0..fields.len()).map(|index| format_ident!("field{index}")).collect();
        let visits = fields.iter().zip(&names).map(|(field, name)| {
            match field.attrs.iter().any(|own| own.path().is_ident("untraced")) {
                true => quote!(crate::heap::untraced(#name);),
                false => quote!(crate::heap::Trace::trace(#name, marker);),
            }
        });
        quote!(Self #(::#variant)* { #(#members: #names),* } => { #(#visits)* })
    });
    let (parameters, arguments, _) = generics.split_for_impl();
    quote! {
        impl #parameters crate::heap::NoDrop for #ident #arguments {}

        unsafe impl #parameters crate::heap::Trace for #ident #arguments {
            #[inline(always)]
            fn trace(&self, marker: &mut crate::heap::Marker) {
                match self { #(#arms)* }
            }
        }
    }
    .into()
}
