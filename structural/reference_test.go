package structural_test

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/structural"
	"github.com/portcredit/portcredit/tranche"
)

type referenceProcess struct {
	Sigma, Lambda float64
	Up            float64 `json:"p_up"`
	UpDecay       float64 `json:"eta_up"`
	DownDecay     float64 `json:"eta_down"`
}

func (r referenceProcess) at(rate float64) structural.Process {
	return structural.Process{Volatility: r.Sigma, JumpRate: r.Lambda, UpProbability: r.Up, UpDecay: r.UpDecay, DownDecay: r.DownDecay, Rate: rate}
}

type referenceCase struct {
	Name, Kind                                            string
	Process, Asset                                        referenceProcess
	Rate, Barrier, Spot, Maturity, Recovery, Spread, Beta float64
	Times, Strikes                                        []float64
	Names                                                 int
	Convention                                            tranche.Convention
	MarketSigma                                           float64 `json:"market_sigma"`
	SystematicWeight                                      float64 `json:"systematic_weight"`
	AbsTol                                                float64 `json:"abs_tol"`
	Want                                                  json.RawMessage
}

func wanted[T any](t *testing.T, c referenceCase) (want T) {
	require.NoError(t, json.Unmarshal(c.Want, &want))
	return want
}

func TestReference(t *testing.T) {
	for _, c := range reftest.Cases[referenceCase](t, "structural.json") {
		t.Run(c.Name, func(t *testing.T) {
			switch c.Kind {
			case "first_passage":
				passage := must(structural.NewFirstPassage(c.Process.at(c.Rate), c.Barrier))
				want := wanted[[]float64](t, c)
				require.Len(t, want, len(c.Times))
				for i, time := range c.Times {
					assert.InDelta(t, want[i], passage.DefaultProbability(time), c.AbsTol, "at %v years", time)
				}
			case "call":
				assert.InDeltaSlice(t, wanted[[]float64](t, c), must(c.Process.at(c.Rate).Calls(c.Spot, c.Maturity, c.Strikes...)), c.AbsTol)
			case "barrier":
				terms := must(tranche.QuarterlyTerms(c.Maturity, c.Rate, c.Convention))
				assert.InDelta(t, wanted[float64](t, c), must(structural.ImpliedBarrier(c.Process.at(c.Rate), terms, c.Spread, c.Recovery)), c.AbsTol)
			case "pool_simulation":
				checkReferencePool(t, c)
			default:
				t.Fatalf("unknown kind %q", c.Kind)
			}
		})
	}
}

func checkReferencePool(t *testing.T, c referenceCase) {
	if testing.Short() {
		t.Skip("slow")
	}
	pool := structural.Pool{
		Dynamics: structural.Dynamics{Firm: c.Asset.at(c.Rate), SystematicVolatility: c.Beta * c.MarketSigma, SystematicJumpShare: c.SystematicWeight},
		Names:    slices.Repeat([]structural.Name{{Notional: 1, Recovery: c.Recovery, Barrier: c.Barrier}}, c.Names),
	}
	simulation := must(structural.Simulate(t.Context(), pool, structural.SimulationOptions{Maturity: c.Maturity}))
	terms := must(tranche.QuarterlyTerms(c.Maturity, c.Rate, c.Convention))
	for _, want := range wanted[[]struct {
		tranche.Tranche
		ParSpread float64 `json:"par_spread"`
		StdErr    float64 `json:"std_err"`
	}](t, c) {
		got := must(tranche.PriceSimulated(simulation, terms, want.Tranche))[0]
		stdErr := got.ParSpreadStdErr()
		t.Logf("%v: %.2f ± %.2f bp against %.2f ± %.2f", want.Tranche, 1e4*got.ParSpread(), 1e4*stdErr, 1e4*want.ParSpread, 1e4*want.StdErr)
		assert.InDelta(t, want.ParSpread, got.ParSpread(), 4*math.Hypot(stdErr, want.StdErr), "%v", want.Tranche)
		assert.LessOrEqual(t, stdErr, want.StdErr, "%v", want.Tranche)
	}
}
