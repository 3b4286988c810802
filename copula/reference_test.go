package copula_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

type referenceCase struct {
	Name, Kind                                         string
	Pool                                               struct{ Hazards, Recoveries, Notionals []float64 }
	Hazard, Recovery, Correlation, Dof, Rate, Maturity float64
	Correlations                                       []float64
	Convention                                         tranche.Convention
	Quote                                              tranche.Quote
	Quotes                                             []tranche.Quote
	Want                                               json.RawMessage
	AbsTol                                             float64 `json:"abs_tol"`
}

func TestReference(t *testing.T) {
	for _, c := range reftest.Cases[referenceCase](t, "copula.json") {
		t.Run(c.Kind+"/"+c.Name, func(t *testing.T) {
			terms := must(tranche.QuarterlyTerms(c.Maturity, c.Rate, c.Convention))
			var pool copula.Pool
			for i, hazard := range c.Pool.Hazards {
				pool = append(pool, flatName(hazard, c.Pool.Recoveries[i], c.Pool.Notionals[i]))
			}
			switch c.Kind {
			case "gaussian":
				c.checkPrices(t, must(copula.New(pool, copula.Gaussian{Correlation: c.Correlation, Correlations: c.Correlations}, copula.Options{})), terms)
			case "double_t":
				c.checkPrices(t, must(copula.New(pool, copula.DoubleT{Correlation: c.Correlation, DegreesOfFreedom: c.Dof}, copula.Options{})), terms)
			case "lhp":
				c.checkPrices(t, must(copula.NewLargePool(must(curve.FlatHazard(c.Hazard)), c.Recovery, c.Correlation)), terms)
			case "base_correlation":
				var got []float64
				for _, point := range must(tranche.BootstrapBase(copula.GaussianFamily(pool, copula.Options{}), terms, c.Quotes)).Correlations {
					got = append(got, point.Correlation)
				}
				c.checkCorrelations(t, got)
			case "compound_correlation":
				got, err := tranche.CompoundCorrelations(copula.GaussianFamily(pool, copula.Options{}), terms, c.Quote)
				if err != nil {
					require.ErrorIs(t, err, portcredit.ErrUnattainable)
				}
				c.checkCorrelations(t, got)
			case "nth_to_default":
				c.checkBasket(t, pool, terms)
			default:
				t.Fatalf("unknown kind %q", c.Kind)
			}
		})
	}
}

func wanted[Row any](t *testing.T, c referenceCase) (rows []Row) {
	t.Helper()
	require.NoError(t, json.Unmarshal(c.Want, &rows))
	return rows
}

func (c referenceCase) checkPrices(t *testing.T, model tranche.Model, terms tranche.Terms) {
	rows := wanted[struct {
		tranche.Tranche
		tranche.Legs
		Spread float64 `json:"par_spread"`
	}](t, c)
	var tranches []tranche.Tranche
	for _, row := range rows {
		tranches = append(tranches, row.Tranche)
	}
	for i, got := range must(tranche.Price(model, terms, tranches...)) {
		require.InDelta(t, rows[i].ExpectedLoss, got.ExpectedLoss, c.AbsTol, "expected loss of %v", tranches[i])
		require.InDelta(t, rows[i].Protection, got.Protection, c.AbsTol, "protection of %v", tranches[i])
		require.InDelta(t, rows[i].Annuity, got.Annuity, 10*c.AbsTol, "annuity of %v", tranches[i])
		require.InDelta(t, rows[i].Spread, got.ParSpread(), 10*c.AbsTol, "par spread of %v", tranches[i])
	}
}

func (c referenceCase) checkCorrelations(t *testing.T, got []float64) {
	want := wanted[float64](t, c)
	require.Len(t, got, len(want))
	for i := range want {
		require.InDelta(t, want[i], got[i], c.AbsTol)
	}
}

func (c referenceCase) checkBasket(t *testing.T, pool copula.Pool, terms tranche.Terms) {
	for _, row := range wanted[struct {
		N      int
		Spread float64 `json:"par_spread"`
	}](t, c) {
		model := must(copula.New(pool, copula.Gaussian{Correlation: c.Correlation, Correlations: c.Correlations}, copula.Options{}))
		require.InDelta(t, row.Spread, must(model.NthToDefault(terms, row.N))[0].ParSpread(), c.AbsTol, "n = %d", row.N)
	}
}
