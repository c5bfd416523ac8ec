"""The built-in samplers, which draw random trains. They import no other part of `_sampling`."""
