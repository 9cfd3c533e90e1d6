//! Shows the derived code of some declarations.

use derivant_ir::limits::with_deep_stack;

use super::{plan, synth};
use crate::Pass;

/// The functions that `synth` and then `later` leave for `declarations`, without those that were written.
pub(super) fn derived(settings: &str, later: &[Pass], declarations: &str) -> String {
    let passes = [&[plan::PASS, synth::PASS], later].concat();
    let code = with_deep_stack(|| crate::testing::run(settings, &passes, &format!("{declarations} fn main() {{}}")));
    let is_derived =
        |item: &&str| item.lines().any(|line| line.contains(" derived by ") || line.contains(" generated"));
    code.trim_end().split("\n\n").filter(is_derived).map(|item| format!("{item}\n")).collect()
}
