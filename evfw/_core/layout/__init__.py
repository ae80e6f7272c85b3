"""One tree for all scenarios, priced by expected use. See docs/layouts.md."""
