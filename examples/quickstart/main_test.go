package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/internal/reftest"
)

// output runs the example and folds its white space.
func output(t *testing.T, args ...string) (string, error) {
	var out strings.Builder
	err := report.Run(t.Context(), run, &out, args...)
	return strings.Join(strings.Fields(out.String()), " "), err
}

func TestPublishedQuotes(t *testing.T) {
	folder := t.TempDir()
	text, err := output(t, "-out", folder)
	require.NoError(t, err)
	require.Contains(t, text, "0-3% 10.34 500.00 17.7 17.7 17.7 17.7")
	require.Contains(t, text, "12-22% 0.00 2.00 60.7 23.3 60.5 23.3")
	require.FileExists(t, filepath.Join(folder, "report.html"))
}

func TestRealMarketReprices(t *testing.T) {
	text, err := output(t, "-names", reftest.Data(t, "cdx45/names.csv"), "-quotes", reftest.Data(t, "cdx45/quotes.csv"),
		"-rates", reftest.Data(t, "cdx45/rates.csv"), "-date", "2025-11-19", "-tenor", "5Y", "-coupon", "100")
	require.NoError(t, err)
	require.Contains(t, text, "0-3% 100.0000 100.0000 0.0000 3-7% 100.0000 100.0000 0.0000 7-10% 121.8200 121.8200 0.0000 10-15% 61.4700 61.4700 0.0000")
	require.Contains(t, text, "0-3% 30.09 100.00 52.8")
}

func TestFailedStrikeStillShowsThoseBelow(t *testing.T) {
	args := []string{"-date", "2025-11-19"}
	for name, text := range map[string]string{ // simulated
		"names":  "Name,Recovery,5Y (bp)\nA,40%,60\nB,40%,80\nC,40%,100\nD,40%,120\n",
		"rates":  "Tenor,OIS (%)\n1Y,3\n10Y,3\n",
		"quotes": "attach_pct,detach_pct,upfront_pct,running_bp\n0,15,0,300\n15,30,0,5000\n",
	} {
		path := filepath.Join(t.TempDir(), name+".csv")
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		args = append(args, "-"+name, path)
	}
	text, err := output(t, args...)
	require.ErrorIs(t, err, portcredit.ErrUnattainable)
	require.ErrorContains(t, err, "15-30% spread")
	require.Contains(t, text, "0-15% 0.00 300.00")

	_, err = output(t, args[2:]...)
	require.ErrorContains(t, err, "-date")
}
