//! Finds the writes that FXC cannot compile, without FXC.
//!
//! Of a thread's own variables, it addresses only arrays at run time. For a write at a run-time index into anything
//! else it unrolls every loop around the write, which is slow, or gives up with X3500 or X3511.

use naga::valid::FunctionInfo;
use naga::{AddressSpace, Block, Expression, Function, Handle, Module, Statement, TypeInner};

use super::Kernel;

/// The names of the functions that have such a write.
pub(super) fn unaddressable_writers(kernel: &Kernel) -> Vec<&str> {
    let Kernel { module, info, .. } = kernel;
    let called = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let all = called.chain([(&module.entry_points[0].function, info.get_entry_point(0))]);
    let writers = all.filter(|(function, info)| {
        written_in(&function.body).into_iter().any(|target| is_unaddressable(module, function, info, target))
    });
    writers.filter_map(|(function, _)| function.name.as_deref()).collect()
}

/// What is stored to, and what is passed to a function, which may store to it.
fn written_in(block: &Block) -> Vec<Handle<Expression>> {
    let targets = |statement: &Statement| match statement {
        Statement::Store { pointer, .. } => vec![*pointer],
        Statement::Call { arguments, .. } => arguments.clone(),
        Statement::Block(inner) => written_in(inner),
        Statement::If { accept, reject, .. } => [accept, reject].map(written_in).concat(),
        Statement::Loop { body, continuing, .. } => [body, continuing].map(written_in).concat(),
        Statement::Switch { cases, .. } => cases.iter().flat_map(|case| written_in(&case.body)).collect(),
        _ => Vec::new(),
    };
    block.iter().flat_map(targets).collect()
}

fn is_unaddressable(module: &Module, function: &Function, info: &FunctionInfo, target: Handle<Expression>) -> bool {
    let type_of = |expression: Handle<Expression>| info[expression].ty.inner_with(&module.types);
    if !matches!(type_of(target).pointer_space(), Some(AddressSpace::Function | AddressSpace::Private)) {
        return false;
    }
    // From the element out to the variable.
    let (mut part, mut needs_array, mut is_member) = (target, false, false);
    while let Expression::Access { base, .. } | Expression::AccessIndex { base, .. } = function.expressions[part] {
        let whole = type_of(base).pointer_base_type().expect("the base of a pointer is a pointer");
        match (whole.inner_with(&module.types), &function.expressions[part]) {
            (TypeInner::Array { .. }, Expression::Access { .. }) => (needs_array, is_member) = (true, false),
            (_, Expression::Access { .. }) => return true,
            // FXC splits a struct into registers, arrays and all, unless the struct is in an array that it addresses.
            (TypeInner::Struct { .. }, _) => is_member = true,
            _ => {}
        }
        part = base;
    }
    needs_array && is_member
}
