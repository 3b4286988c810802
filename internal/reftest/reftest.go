// Package reftest gives tests the reference cases, the real market data and the helpers that they share.
package reftest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// Cases reads the reference file of that name, such as "copula.json", from the package's testdata folder, or
// from the folder that PORTCREDIT_REFERENCE names. A missing or empty file fails the test.
func Cases[Case any](tb testing.TB, file string) []Case {
	tb.Helper()
	folder := os.Getenv("PORTCREDIT_REFERENCE")
	if folder == "" {
		folder = "testdata"
	}
	text, err := os.ReadFile(filepath.Join(folder, file))
	if err != nil {
		tb.Fatal(err)
	}
	var cases []Case
	if err := json.Unmarshal(text, &cases); err != nil {
		tb.Fatalf("%s: %v", file, err)
	}
	if len(cases) == 0 {
		tb.Fatalf("%s holds no cases", file)
	}
	return cases
}

// Data returns the path of a file such as "cdx45/names.csv" in ../shared/data, beside the module. Vendors' data
// cannot ship with the project, so the test is skipped where that folder is absent.
func Data(tb testing.TB, file string) string {
	tb.Helper()
	root, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for !exists(filepath.Join(root, "go.mod")) && filepath.Dir(root) != root {
		root = filepath.Dir(root)
	}
	folder := filepath.Join(root, "..", "shared", "data")
	if !exists(folder) {
		tb.Skip("../shared/data is absent")
	}
	return filepath.Join(folder, filepath.FromSlash(file))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
