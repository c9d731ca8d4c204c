"""The sweep for any network: route by route, within each layout."""
