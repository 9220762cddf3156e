# See docs/architecture.md.
