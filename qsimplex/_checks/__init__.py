"""The methods: each builds circuits, then turns what was measured into a verdict."""
