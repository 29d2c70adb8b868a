"""What `import cauce` offers. Use these names from the top of the package: the modules in here may change."""
