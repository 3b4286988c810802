package toploss

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

type referenceFactor struct{ Gamma, Lambda, Sigma, Alpha, Beta float64 }

func (f referenceFactor) factor() Factor { return Factor{f.Gamma, f.Lambda, f.Sigma, f.Alpha, f.Beta} }

type referenceCase struct {
	Name, Kind              string
	Factor                  referenceFactor
	Factors                 []referenceFactor
	Horizon, Rate, Maturity float64
	Convention              tranche.Convention
	Tranches                [][2]float64
	Days                    []struct {
		Index    float64
		Tranches []float64
	}
	Want   json.RawMessage
	AbsTol float64 `json:"abs_tol"`
}

func TestReference(t *testing.T) {
	for _, c := range reftest.Cases[referenceCase](t, "toploss.json") {
		t.Run(c.Kind+"/"+c.Name, func(t *testing.T) {
			switch c.Kind {
			case "counts":
				c.checkCounts(t)
			case "price":
				c.checkPrices(t)
			case "panel_fit":
				c.checkPanelFit(t)
			default:
				t.Fatalf("unknown kind %q", c.Kind)
			}
		})
	}
}

func (c referenceCase) checkCounts(t *testing.T) {
	var want []float64
	require.NoError(t, json.Unmarshal(c.Want, &want))
	got, err := c.Factor.factor().CountProbabilities(c.Horizon)
	require.NoError(t, err)
	got = append(got, make([]float64, len(want))...)
	assert.InDeltaSlice(t, want, got[:len(want)], c.AbsTol)
}

func (c referenceCase) checkPrices(t *testing.T) {
	var want []struct {
		tranche.Tranche
		tranche.Legs
		ParSpread float64 `json:"par_spread"`
	}
	require.NoError(t, json.Unmarshal(c.Want, &want))
	require.NotEmpty(t, want)
	var model Model
	for _, f := range c.Factors {
		model.Factors = append(model.Factors, f.factor())
	}
	terms, err := tranche.QuarterlyTerms(c.Maturity, c.Rate, c.Convention)
	require.NoError(t, err)
	for _, row := range want {
		legs, err := tranche.Price(model, terms, row.Tranche)
		require.NoError(t, err)
		assert.InDelta(t, row.ExpectedLoss, legs[0].ExpectedLoss, c.AbsTol, "%v", row.Tranche)
		assert.InDelta(t, row.Protection, legs[0].Protection, c.AbsTol, "%v", row.Tranche)
		assert.InDelta(t, row.Annuity, legs[0].Annuity, 10*c.AbsTol, "%v", row.Tranche)
		assert.InDelta(t, row.ParSpread, legs[0].ParSpread(), 10*c.AbsTol, "%v", row.Tranche)
	}
}

func (c referenceCase) days(tb testing.TB) []Day {
	terms, err := tranche.QuarterlyTerms(c.Maturity, c.Rate, tranche.PeriodEnd)
	require.NoError(tb, err)
	days := make([]Day, len(c.Days))
	for d, day := range c.Days {
		days[d] = Day{QuoteSet: tranche.QuoteSet{IndexSpread: day.Index}, Terms: terms}
		for i, spread := range day.Tranches {
			strikes := tranche.Tranche{Attach: c.Tranches[i][0], Detach: c.Tranches[i][1]}
			days[d].Quotes = append(days[d].Quotes, tranche.Quote{Tranche: strikes, Running: spread})
		}
	}
	return days
}

func (c referenceCase) checkPanelFit(t *testing.T) {
	var want struct {
		Gammas      []float64
		MaxRMSE     float64   `json:"max_rmse"`
		GammaRelTol []float64 `json:"gamma_rel_tol"`
	}
	require.NoError(t, json.Unmarshal(c.Want, &want))
	days := c.days(t)
	fit, err := FitPanel(t.Context(), days, FitOptions{})
	require.NoError(t, err)
	t.Logf("RMSE %.3g, factors %v", fit.RMSE, fit.Model.Factors)
	assert.True(t, fit.Converged)
	assert.Less(t, fit.RMSE, want.MaxRMSE)
	require.Len(t, fit.Model.Factors, len(want.Gammas))
	for i, gamma := range want.Gammas {
		assert.InEpsilon(t, gamma, fit.Model.Factors[i].JumpSize, want.GammaRelTol[i])
	}
	assertReprices(t, days, fit)
}

// assertReprices prices each day's model through package tranche, which shares no summation with the fit.
func assertReprices(t *testing.T, days []Day, fit Fit) {
	t.Helper()
	require.Len(t, fit.Days, len(days))
	for d, day := range days {
		legs, err := tranche.Price(fit.Days[d].Model, day.Terms, append(tranche.Tranches(day.Quotes), wholePool)...)
		require.NoError(t, err)
		require.InDelta(t, day.IndexSpread, legs[len(day.Quotes)].ParSpread(), 1e-12)
		for i, r := range fit.Days[d].Repriced {
			require.InDelta(t, legs[i].ParSpread(), r.Legs.ParSpread(), 1e-10)
			require.InDelta(t, legs[i].ExpectedLoss, r.Legs.ExpectedLoss, 1e-10)
		}
	}
}
