package tranche_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/marketdata"
	"github.com/portcredit/portcredit/tranche"
)

// CDX.NA.IG 7 on 2007-01-31, at 5, 7 and 10 years, on 125 equal names whose curve reprices the index.
func TestSurfacesOnPublishedQuotes(t *testing.T) {
	sets, _, err := marketdata.ReadTrancheHistory(marketdata.File(reftest.Data(t, "published-quotes.csv")), marketdata.Options{Index: "CDX IG7"})
	require.NoError(t, err)
	require.Len(t, sets, 3)
	date, discount := sets[0].Date, flatRate(0.05)
	market, spreads := datedQuotes(date, discount, sets)
	pool := valid(copula.HomogeneousPool(125, valid(intensity.Bootstrap(date, discount, spreads, 0.4)), 0.4))
	checkLossSurface(t, checkBaseSurface(t, copula.GaussianFamily(pool, copula.Options{}), market), market)
}

func datedQuotes(date curve.Date, discount curve.Discount, sets []tranche.QuoteSet) (market []tranche.MaturityQuotes, index []intensity.Quote) {
	for _, set := range sets {
		terms := valid(tranche.StandardTerms(date, valid(curve.StandardMaturity(date, set.Tenor)), discount))
		quotes := slices.DeleteFunc(set.Quotes, func(q tranche.Quote) bool { return q.Detach == 1 })
		market = append(market, tranche.MaturityQuotes{Terms: terms, Quotes: quotes})
		index = append(index, intensity.Quote{Tenor: set.Tenor, Running: set.IndexSpread})
	}
	return market, index
}

func checkBaseSurface(t *testing.T, family tranche.Family, market []tranche.MaturityQuotes) tranche.BaseSurface {
	calibration, err := tranche.BootstrapSurface(family, market)
	require.NoError(t, err)
	for _, skew := range calibration.Skews {
		t.Logf("%.2f years: %.3f", skew.Maturity, skew.Correlations)
	}
	base := valid(tranche.NewBaseSurface(family, calibration.Skews))
	assertReprices(t, base, market, 1e-9)
	return base
}

func checkLossSurface(t *testing.T, base tranche.BaseSurface, market []tranche.MaturityQuotes) {
	surface, err := tranche.FitLossSurface(t.Context(), base, market, tranche.LossSurfaceOptions{})
	require.NoError(t, err)
	assertReprices(t, surface, market, 1e-9)
	assertNoArbitrage(t, surface)

	strikes := make([]float64, 36)
	for i := range strikes {
		strikes[i] = float64(i) / 100
	}
	thin := valid(tranche.Stack(strikes...))
	for _, model := range []tranche.Model{base, surface} {
		found := valid(tranche.FindArbitrage(model, market[len(market)-1].Terms.Schedule.Times(), strikes))
		var spreads []float64
		for _, legs := range valid(tranche.Price(model, market[len(market)-3].Terms, thin...)) {
			spreads = append(spreads, 1e4*legs.ParSpread())
		}
		t.Logf("%T: %d breaches; 5Y spreads of 1%% tranches, in bp: %.1f", model, len(found), spreads)
	}
}

// CDX.NA.IG 45 on 2025-11-19, at six maturities, on its own names. They are not adjusted to the index,
// which would put the one-year 3-7% quote out of reach.
func TestSurfacesOnCDX45(t *testing.T) {
	if testing.Short() {
		t.Skip("prices 125 unequal names on 45 dates")
	}
	file := func(name string) marketdata.Source { return marketdata.File(reftest.Data(t, "cdx45/"+name+".csv")) }
	date := on("2025-11-19")
	sets, _, err := marketdata.ReadTrancheHistory(file("quotes"), marketdata.Options{Coupon: 0.01})
	require.NoError(t, err)
	rates, _, err := marketdata.ReadRates(file("rates"), marketdata.Options{})
	require.NoError(t, err)
	credits, _, err := marketdata.ReadCredits(file("names"), marketdata.Options{})
	require.NoError(t, err)
	discount := valid(curve.Bootstrap(date, rates, curve.Options{}))
	market, _ := datedQuotes(date, discount, sets)
	base := checkBaseSurface(t, copula.GaussianFamily(valid(intensity.BootstrapNames(date, discount, credits)), copula.Options{}), market)

	// At one year, the quotes leave the senior tranche more of the names' risk than the tranche below it.
	legs := valid(tranche.Price(base, market[0].Terms, span(0.1, 0.15), span(0.15, 1)))
	t.Logf("1Y: 10-15%% at %.2f bp, 15-100%% at %.2f bp", 1e4*legs[0].ParSpread(), 1e4*legs[1].ParSpread())
	require.Greater(t, legs[1].Protection, legs[0].Protection)
	require.ErrorIs(t, failure(tranche.FitLossSurface(t.Context(), base, market[:1], tranche.LossSurfaceOptions{})), portcredit.ErrUnattainable)
	checkLossSurface(t, base, market[1:])
}
