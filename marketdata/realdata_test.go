package marketdata_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/marketdata"
	"github.com/portcredit/portcredit/panel"
	"github.com/portcredit/portcredit/tranche"
)

func readReal[T any](t *testing.T, read readFunc[T], file, optionsText string) (T, string) {
	t.Helper()
	return mustRead(t, read, marketdata.File(reftest.Data(t, file)), optionsText)
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("reads large files")
	}
}

func quote(attach, detach, running, upfront float64) tranche.Quote {
	return tranche.Quote{Tranche: tranche.Tranche{Attach: attach, Detach: detach}, Running: running, Upfront: upfront}
}

func TestRealCredits(t *testing.T) {
	names, notes := readReal(t, marketdata.ReadCredits, "cdx45/names.csv", "")
	require.Len(t, names, 125)
	assert.Equal(t, "Advanced Micro D", names[0].ID)
	assert.Equal(t, intensity.Quote{Tenor: curve.Months(6), Running: 0.001727}, names[0].Quotes[0])
	assert.Equal(t, intensity.Quote{Tenor: curve.Years(10), Running: 0.017073}, names[124].Quotes[7])
	recoveries := map[float64]int{}
	for _, name := range names {
		recoveries[name.Recovery]++
	}
	assert.Equal(t, map[float64]int{0.4: 124, 0.25: 1}, recoveries)
	assert.Contains(t, notes, `"Notional Recovery Rate"`)

	names, _ = readReal(t, marketdata.ReadCredits, "cdx45/names.csv", "column.notional=Notional Recovery Rate")
	assert.Equal(t, 2e6, names[0].Notional)

	names, _ = readReal(t, marketdata.ReadCredits, "cdx-s7/names.csv", "")
	require.Len(t, names, 125)
	assert.Equal(t, "ACE", names[0].ID)
	assert.Equal(t, 0.002444, names[0].Quotes[1].Running)

	names, _ = readReal(t, marketdata.ReadCredits, "exports/markit-layout.csv", "")
	require.Len(t, names, 5)
	assert.Equal(t, []string{"C11 SNRFOR", "C11 SUBLT2"}, []string{names[3].ID, names[4].ID})
	assert.Equal(t, 0.2, names[4].Recovery)
	assert.Len(t, names[0].Quotes, 11)
	require.Len(t, names[1].Quotes, 6)
	assert.Equal(t, intensity.Quote{Tenor: curve.Years(5), Running: 0.0476}, names[1].Quotes[5])
}

func TestRealCreditHistories(t *testing.T) {
	const file = "cdx45-series/constituents_timeseries.csv"
	_, _, err := marketdata.ReadCreditHistory(marketdata.File(reftest.Data(t, file)), marketdata.Options{})
	require.ErrorContains(t, err, `row 2, column "Recovery": "500.0" is not a recovery`)

	days, _ := readReal(t, marketdata.ReadCreditHistory, file, "column.recovery=none")
	require.Len(t, days, 9)
	assert.Equal(t, day(t, "2024-12-02"), days[7].Date)
	assert.Len(t, days[7].Credits, 100)
	assert.Equal(t, 0.006879, days[0].Credits[0].Quotes[1].Running)

	history, _ := readReal(t, marketdata.ReadSpreads, file, "tenor=7Y")
	assert.Len(t, history.Names, 125)
	assert.Equal(t, panel.Of(0.006879), history.Values[0][0])

	days, notes := readReal(t, marketdata.ReadCreditHistory, "exports/one-name-by-tenor.csv", "")
	require.Len(t, days, 195)
	assert.Equal(t, day(t, "2025-01-10"), days[194].Date)
	assert.Equal(t, intensity.Quote{Tenor: curve.Months(6), Running: 0.00189436}, days[194].Credits[0].Quotes[0])
	assert.Contains(t, notes, "and 28 more, column \"Date\": dropped: no date")
}

func TestRealTranches(t *testing.T) {
	set, notes := readReal(t, marketdata.ReadTranches, "cdx45/quotes.csv", "date=2025-11-19,tenor=5Y,coupon=100bp")
	assert.Equal(t, []tranche.Quote{
		quote(0, 0.03, 0.01, 0.30086765), quote(0.03, 0.07, 0.01, 0.05954627),
		quote(0.07, 0.10, 0.012182, 0), quote(0.10, 0.15, 0.006147, 0), quote(0.15, 1, 0.002414, 0),
	}, set.Quotes)
	assert.Equal(t, day(t, "2025-11-19"), set.Date)
	assert.InDelta(t, 0.005471, set.IndexSpread, 1e-15)
	assert.Contains(t, notes, "par spreads give way to the upfronts")
	assert.Contains(t, notes, "the 0-100% quote")

	sets, notes := readReal(t, marketdata.ReadTrancheHistory, "cdx45/quotes.csv", "")
	require.Len(t, sets, 6)
	assert.Equal(t, quote(0, 0.03, 0.086468, 0), sets[3].Quotes[0])
	assert.Contains(t, notes, "(option coupon)")

	sets, _ = readReal(t, marketdata.ReadTrancheHistory, "cdx45-series/cdx_timeseries.csv", "coupon=100bp")
	require.Len(t, sets, 54)
	assert.Equal(t, set.Quotes, sets[3].Quotes)
	assert.Equal(t, quote(0.03, 0.07, 0.01, 0.19969425), sets[53].Quotes[1])

	sets, _ = readReal(t, marketdata.ReadTrancheHistory, "itraxx-s8/quotes.csv", "")
	require.Len(t, sets, 12)
	assert.Equal(t, quote(0, 0.03, 0.05, 0.1667), sets[0].Quotes[0])
	assert.Equal(t, quote(0.12, 0.22, 0.00492, 0), sets[11].Quotes[4])
	assert.Equal(t, 0.0100042, sets[11].IndexSpread)

	sets, _ = readReal(t, marketdata.ReadTrancheHistory, "published-quotes.csv", "")
	assert.Len(t, sets, 6)
	set, _ = readReal(t, marketdata.ReadTranches, "published-quotes.csv", "index=cdx ig7,tenor=7Y")
	assert.Equal(t, "CDX IG7", set.Index)
	assert.Equal(t, 0.004353, set.IndexSpread)
	assert.Equal(t, quote(0.03, 0.07, 0.01769, 0), set.Quotes[1])
}

func TestRealRates(t *testing.T) {
	ois, _ := readReal(t, marketdata.ReadRates, "cdx45/rates.csv", "")
	require.Len(t, ois, 32)
	assert.Equal(t, curve.RateQuote{Tenor: curve.Tenor{Days: 7}, Instrument: curve.OIS, Rate: 0.038927}, ois[0])

	sets, _ := readReal(t, marketdata.ReadRateHistory, "cdx45-series/ois_timeseries.csv", "")
	require.Len(t, sets, 9)
	assert.Equal(t, ois, sets[0].Quotes)

	usd, _ := readReal(t, marketdata.ReadRates, "rates/usd-2009-05-21.csv", "")
	require.Len(t, usd, 20)
	assert.Equal(t, curve.RateQuote{Tenor: curve.Years(1), Instrument: curve.Deposit, Rate: 0.015488}, usd[5])

	skipIfShort(t)
	sets, _ = readReal(t, marketdata.ReadRateHistory, "rates/usd-eur-2006-2009.csv", "")
	assert.Len(t, sets, 2*884)
	eur, _ := readReal(t, marketdata.ReadRates, "rates/usd-eur-2006-2009.csv", "date=2007-10-23,currency=eur")
	require.Len(t, eur, 17)
	assert.Equal(t, curve.RateQuote{Tenor: curve.Years(5), Instrument: curve.Swap, Rate: 0.044325}, eur[7])
}

func TestRealPanels(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		read                      readFunc[panel.Panel]
		file, options, name, from string
		days, names, gaps         int
		first                     float64
	}{
		{marketdata.ReadSpreads, "cds-panel/clean.csv", "", "CRIG1U5 INDEX", "2006-01-04", 1504, 50, 0, 0.0025235},
		{marketdata.ReadSpreads, "cds-panel/raw.csv", "", "CRIG1U5 INDEX", "2006-01-04", 1568, 53, 2881, 0.0025235},
		{marketdata.ReadSpreads, "exports/bloomberg-panel.csv", "", "JPM", "2019-01-01", 1641, 8, 953, 0.0068023},
		{marketdata.ReadSpreads, "exports/one-name-by-tenor.csv", "", "1Y", "2006-01-31", 195, 8, 175, 0.00059168},
		{marketdata.ReadReturns, "equity/dow30-returns.csv", "", "AA", "2000-01-03", 2285, 30, 0, -0.02531036},
		{marketdata.ReadReturns, "equity/dem2gbp.csv", "", "x", "", 1974, 1, 0, 0.0012533286},
		{marketdata.ReadReturns, "equity/dem2gbp.csv", "units.return=decimal", "x", "", 1974, 1, 0, 0.12533286},
		{marketdata.ReadPrices, "equity/sector-prices.csv", "", "MMM", "", 1258, 60, 0, 126.75},
	} {
		t.Run(c.file, func(t *testing.T) {
			p, _ := readReal(t, c.read, c.file, c.options)
			require.Len(t, p.Values, c.days)
			require.Len(t, p.Names, c.names)
			assert.Equal(t, c.name, p.Names[0])
			assert.Equal(t, panel.Of(c.first), p.Values[0][0])
			assert.Len(t, slices.DeleteFunc(slices.Concat(p.Values...), func(v panel.Value) bool { return v.Present }), c.gaps)
			if c.from == "" {
				assert.Empty(t, p.Dates)
			} else {
				assert.Equal(t, day(t, c.from), p.Dates[0])
			}
		})
	}
}

func TestRealWorkbookMatchesItsCSV(t *testing.T) {
	skipIfShort(t)
	want, _ := readReal(t, marketdata.ReadSpreads, "cds-panel/clean.csv", "")
	got, _ := readReal(t, marketdata.ReadSpreads, "cds-panel/clean.xlsx", "")
	assert.Equal(t, want.Names, got.Names)
	require.Equal(t, want.Dates, got.Dates)
	for i, values := range want.Values {
		for j, v := range values {
			if ratio := got.Values[i][j].Number / v.Number; ratio < 1-1e-14 || ratio > 1+1e-14 {
				t.Fatalf("%v %s: %v in the workbook, %v in the CSV", want.Dates[i], want.Names[j], got.Values[i][j], v)
			}
		}
	}
}

func TestRealGroups(t *testing.T) {
	sectors, _ := readReal(t, marketdata.ReadGroups, "equity/sectors.csv", "")
	assert.Len(t, sectors, 452)
	assert.Equal(t, "Health Care", sectors["ABT"])
}

func TestRealChains(t *testing.T) {
	vols, _ := readReal(t, marketdata.ReadChain, "spx/vols-2005-09-15.csv", "")
	require.Len(t, vols.Quotes, 313)
	assert.Equal(t, equityimplied.Quote{
		Maturity: 0.00383299110198494, Strike: 500, Volatility: equityimplied.BidAsk{Ask: 4.61414304851061}, Forward: 1227.81970879442,
	}, vols.Quotes[0])

	skipIfShort(t)
	vols, _ = readReal(t, marketdata.ReadChain, "spx/vols-2023-02-15.csv", "")
	require.Len(t, vols.Quotes, 7423)
	assert.Equal(t, 4753.733515168487, vols.Quotes[7422].Forward)

	cboe, _ := readReal(t, marketdata.ReadChain, "spx/cboe-2022-02-05.csv", "")
	require.Len(t, cboe.Quotes, 10257)
	assert.Equal(t, day(t, "2022-02-05"), cboe.Date)
	assert.Equal(t, 4500.5298, cboe.Spot)
	assert.True(t, slices.Contains(cboe.Quotes, equityimplied.Quote{
		Maturity: 68.0 / 365, Series: "SPX", Strike: 3905,
		Call: equityimplied.BidAsk{Bid: 616.8, Ask: 625.1}, Put: equityimplied.BidAsk{Bid: 40.7, Ask: 41.9},
	}))
}
