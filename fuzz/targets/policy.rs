//! The policy reader: any bytes get errors, or become a policy that survives being written, in both its forms.

#![cfg_attr(fuzzing, no_main)]

mod entry;

use derivant_ir::decode;
use derivant_ir::policy::Policy;
#[cfg(not(fuzzing))]
use entry::main;

fn check(bytes: &[u8]) {
    let Some(policy) = decode(bytes).ok().and_then(|text| Policy::from_toml(&text).ok()) else { return };
    assert_eq!(Policy::from_toml(&policy.to_toml()).as_ref(), Ok(&policy));

    let (preset, settings) = policy.summary();
    let mut rebuilt = Policy::preset(preset).expect("a summary names a preset");
    settings.iter().for_each(|setting| rebuilt.set(setting).expect("a summary's settings are valid"));
    assert_eq!(rebuilt, policy);
}
