package copula_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/tranche"
)

var (
	today    = must(curve.ParseDate("2025-11-19"))
	maturity = must(curve.ParseDate("2028-12-20"))
	discount = must(curve.FlatDiscount(0.035))
	dated    = must(tranche.StandardTerms(today, maturity, discount))
)

func values(market copula.Market, positions []tranche.Position) []float64 {
	tranches := make([]tranche.Tranche, len(positions))
	for i, p := range positions {
		tranches[i] = p.Tranche
	}
	values := make([]float64, len(positions))
	for i, legs := range must(tranche.Price(must(market.Model()), positions[0].Terms, tranches...)) {
		values[i] = positions[i].Notional * legs.Upfront(positions[i].Coupon)
	}
	return values
}

// shifted moves the spreads of the listed names, or of all if none is listed.
func shifted(market copula.Market, terms tranche.Terms, shift float64, names ...int) copula.Market {
	market.Pool = slices.Clone(market.Pool)
	for i, name := range market.Pool {
		if len(names) == 0 || slices.Contains(names, i) {
			market.Pool[i] = must(copula.ShiftSpread(name, terms, shift))
		}
	}
	return market
}

// riskMarkets covers every kind of step, state space and quadrature.
func riskMarkets() map[string]copula.Market {
	flat := copula.Gaussian{Correlation: 0.3}
	mixed, byName := indexPool(41), make([]float64, 41)
	for i := range mixed {
		mixed[i].Notional, mixed[i].Recovery, byName[i] = float64(1+i%2), 0.2*float64(1+i%3), float64(i%10)/11
	}
	odd := indexPool(30)
	odd[7].Recovery = 1 / math.Pi
	return map[string]copula.Market{
		"index":             {Pool: indexPool(125), Copula: flat},
		"base correlation":  {Pool: indexPool(125), Base: skew},
		"homogeneous":       {Pool: homogeneous(50, 0.02), Copula: flat},
		"high correlation":  {Pool: indexPool(50), Copula: copula.Gaussian{Correlation: 0.97}},
		"independent":       {Pool: homogeneous(20, 0.05), Copula: copula.Gaussian{}},
		"mixed":             {Pool: mixed, Copula: copula.Gaussian{Correlations: byName}},
		"one odd name":      {Pool: odd, Copula: flat},
		"eight odd names":   {Pool: unequalPool(8), Copula: flat},
		"split losses":      {Pool: unequalPool(30), Copula: flat, Options: copula.Options{LossUnit: 0.002}},
		"random recovery":   {Pool: indexPool(20), Copula: flat, Options: copula.Options{Recovery: krekel}},
		"random and split":  {Pool: unequalPool(9), Copula: flat, Options: copula.Options{Recovery: krekel, LossUnit: 0.01}},
		"double t":          {Pool: indexPool(20), Copula: copula.DoubleT{Correlation: 0.3, DegreesOfFreedom: 4}},
		"NIG":               {Pool: indexPool(12), Copula: copula.NormalInverseGaussian{Correlation: 0.3, Alpha: 0.8, Beta: -0.2}},
		"random loading":    {Pool: indexPool(20), Copula: copula.RandomFactorLoading{Correlations: []float64{0.6, 0.1}, Thresholds: []float64{-1.5}}},
		"own factor, based": {Pool: indexPool(20), Copula: copula.CustomFactor{Factor: distuv.Laplace{Scale: math.Sqrt(0.5)}}, Base: skew[:3]},
	}
}

var riskTranches = append(between(0, 0.001, 0.03, 0.07, 0.1, 0.15, 0.3, 1), tranche.Tranche{Attach: 0.5, Detach: 0.8})

func TestNameDeltasMatchCentralDifferences(t *testing.T) {
	for name, market := range riskMarkets() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			positions := positionsOn(dated, riskTranches)
			deltas := must(market.NameDeltas(t.Context(), positions...))
			// The differences need the finer tolerance; the adjoint above ran with the default.
			market.Options.Tolerance = 1e-13
			const step = 2e-6
			for _, i := range []int{0, 7, len(market.Pool) - 1} {
				up, down := values(shifted(market, dated, step, i), positions), values(shifted(market, dated, -step, i), positions)
				for j, p := range positions {
					want := (up[j] - down[j]) / (2 * step) * 1e-4
					// The absolute part is the differences' own rounding: 1e-14 of the pool, over the step.
					require.InDelta(t, want, deltas[j][i], 1e-5*math.Abs(want)+1e-14/step*1e-4*p.Notional/p.Tranche.Width(), "name %d, %v", i, p.Tranche)
				}
			}
		})
	}
}

func TestEveryIndexDeltaMatchesCentralDifferences(t *testing.T) {
	if testing.Short() {
		t.Skip("250 pricings")
	}
	market, positions := riskMarkets()["index"], positionsOn(fiveYears, sixTranches)
	deltas := must(market.NameDeltas(t.Context(), positions...))
	for i := range market.Pool {
		up, down := values(shifted(market, fiveYears, 1e-6, i), positions), values(shifted(market, fiveYears, -1e-6, i), positions)
		for j := range positions {
			require.InEpsilon(t, (up[j]-down[j])*50, deltas[j][i], 1e-5, "name %d, %v", i, sixTranches[j])
		}
	}
}

func TestGradientOnCheckpointsMatchesCentralDifferences(t *testing.T) {
	pool, times, strikes := unequalPool(120), []float64{5}, []float64{0.03, 0.5}
	gradient := must(gaussian(pool, 0.3).BaseLossGradient(times, strikes))[0]
	for _, i := range []int{0, 60, 119} {
		at := func(scale float64) (float64, []float64) {
			moved := slices.Clone(pool)
			moved[i].Curve = must(pool[i].Curve.Scale(scale))
			model := must(copula.New(moved, copula.Gaussian{Correlation: 0.3}, copula.Options{Tolerance: 1e-13}))
			return moved[i].Curve.DefaultProbability(5), must(model.BaseLoss(times, strikes)).RawRowView(0)
		}
		pUp, up := at(1.002)
		pDown, down := at(0.998)
		for j := range strikes {
			require.InEpsilon(t, (up[j]-down[j])/(pUp-pDown), gradient.At(i, j), 1e-5)
		}
	}
}

func TestShiftSpreadMovesTheStandardParSpread(t *testing.T) {
	name := indexPool(1)[0]
	spread := func(name copula.Name, maturity curve.Date) float64 {
		return must(intensity.IndexLegs(today, maturity, discount, []copula.Name{name})).ParSpread()
	}
	for _, end := range []curve.Date{maturity.AddMonths(-12), maturity} { // both are coupon dates
		require.InEpsilon(t, 1e-4, spread(must(copula.ShiftSpread(name, dated, 1e-4)), end)-spread(name, end), 5e-3)
	}
	_, err := copula.ShiftSpread(name, dated, -0.01)
	require.ErrorIs(t, err, portcredit.ErrInvalidInput)
}

func TestJumpToDefaultMatchesTheSeasonedTrade(t *testing.T) {
	for _, name := range []string{"index", "homogeneous", "high correlation", "one odd name", "eight odd names", "double t"} {
		t.Run(name, func(t *testing.T) {
			market := riskMarkets()[name]
			jumps := must(market.JumpToDefault(t.Context(), positionsOn(dated, riskTranches)...))
			before := values(market, positionsOn(dated, riskTranches))
			for _, i := range []int{0, 7} {
				survivors := market
				survivors.Pool = slices.Delete(slices.Clone(market.Pool), i, i+1)
				seasoning := must(tranche.Seasoning{}.AfterDefault(market.Pool[i].Notional/market.Pool.Notional(), market.Pool[i].Recovery))
				for j, tr := range riskTranches {
					trade := tranche.Trade{Tranche: tr, Maturity: maturity, Side: tranche.Buyer, Notional: 1e7, Coupon: 0.01, Seasoning: seasoning}
					payment := 1e7 * (min(seasoning.Loss, tr.Detach) - min(seasoning.Loss, tr.Attach)) / tr.Width()
					after := must(tranche.Value(must(survivors.Model()), today, discount, trade))[0].Clean
					require.InDelta(t, payment+after-before[j], jumps[j][i], 0.05, "name %d, %v", i, tr)
				}
			}
		})
	}
}

func TestJumpToDefaultAveragesARandomRecovery(t *testing.T) {
	fixed, random := riskMarkets()["random recovery"], riskMarkets()["random recovery"]
	fixed.Options.Recovery = nil
	index := positionsOn(dated, between(0, 1))
	var total []float64
	for _, jumps := range must(random.JumpToDefault(t.Context(), positionsOn(dated, riskTranches[:7])...)) {
		total = append(total, jumps[3]*riskTranches[len(total)].Width())
	}
	require.InDelta(t, must(fixed.JumpToDefault(t.Context(), index...))[0][3], floats.Sum(total), 1e-3)
}

func TestRiskMatchesBumps(t *testing.T) {
	for _, name := range []string{"index", "base correlation"} {
		market, positions := riskMarkets()[name], positionsOn(dated, sixTranches)
		positions[1].Notional = -2e7
		risks := must(market.Risk(t.Context(), positions...))
		now, up, down := values(market, positions), values(shifted(market, dated, 1e-5), positions), values(shifted(market, dated, -1e-5), positions)
		correlated := func(shift float64) []float64 {
			moved := copula.Market{Pool: market.Pool, Copula: copula.Gaussian{Correlation: 0.3 + shift}, Base: slices.Clone(market.Base)}
			for i := range moved.Base {
				moved.Base[i].Correlation += shift
			}
			return values(moved, positions)
		}
		higher, lower := correlated(0.005), correlated(-0.005)
		ratios := 0.0
		for i, r := range risks {
			require.InDelta(t, now[i], r.Value, 0.05)
			require.InEpsilon(t, (up[i]-down[i])*5, r.IndexDelta, 1e-5)
			require.InEpsilon(t, (up[i]-2*now[i]+down[i])*100, r.Gamma, 2e-3)
			require.InEpsilon(t, higher[i]-lower[i], r.Correlation, 2e-3)
			ratios += r.HedgeRatio * sixTranches[i].Width()
		}
		// The tranches add up to the index, but for their coupon not being its par spread.
		require.InDelta(t, 1, ratios, 0.02)
	}
}

func TestRecoveryRiskHoldsSpreads(t *testing.T) {
	at := func(recovery float64) copula.Market {
		hazard := must(intensity.FlatHazard(fiveYears.Schedule, fiveYears.Discount, 0.006, recovery))
		return copula.Market{Pool: must(copula.HomogeneousPool(125, hazard, recovery)), Copula: copula.Gaussian{Correlation: 0.3}}
	}
	positions := positionsOn(fiveYears, sixTranches)
	up, down := values(at(0.405), positions), values(at(0.395), positions)
	for i, r := range must(at(0.4).Risk(t.Context(), positions...)) {
		require.InEpsilon(t, up[i]-down[i], r.Recovery, 1e-3)
	}
}

func TestRiskAtTheEdges(t *testing.T) {
	pool := copula.Pool{flatName(0, 0, 1), flatName(1e-17, 0.4, 1), flatName(50, 0.4, 1), flatName(0.01, 0.995, 1), flatName(0.01, 0.4, 0)}
	positions := append(positionsOn(dated, sixTranches), tranche.Position{Terms: dated})
	for _, c := range []copula.Copula{copula.Gaussian{}, copula.Gaussian{Correlation: 0.9999}, copula.DoubleT{Correlation: 0.5, DegreesOfFreedom: 3}} {
		risks := must(copula.Market{Pool: pool, Copula: c}.Risk(t.Context(), positions...))
		require.Zero(t, risks[6])
		for _, r := range risks {
			require.Less(t, math.Abs(r.Value+r.IndexDelta+r.HedgeRatio+r.Gamma+r.Correlation+r.Recovery), 1e9)
		}
	}
	_, err := copula.Market{Pool: indexPool(5), Copula: copula.Gaussian{Correlation: 1}}.NameDeltas(t.Context(), positions...)
	require.ErrorContains(t, err, "no derivative")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = riskMarkets()["index"].Risk(ended, positions...)
	require.ErrorIs(t, err, context.Canceled)
}

func TestShortfallContributionsAddUp(t *testing.T) {
	for name, market := range riskMarkets() {
		if market.Base != nil {
			continue
		}
		for _, level := range []float64{0.2, 0.95, 0.999} {
			s := must(must(copula.New(market.Pool, market.Copula, market.Options)).Shortfall(5, level))
			require.InDelta(t, s.ExpectedShortfall, floats.Sum(s.Contributions), 2e-10/(1-level), "%s at %v", name, level)
			require.GreaterOrEqual(t, s.ExpectedShortfall, s.ValueAtRisk)
		}
	}
}
