// Package testbed tests the built binary against a real OpenSearch: the one at
// AUDITCOL_TEST_OPENSEARCH_URL, or else one that it starts, of the release in OPENSEARCH_VERSION.
package testbed
