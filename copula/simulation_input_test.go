package copula_test

import (
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/tranche"
)

func TestBadMatrixSaysWhere(t *testing.T) {
	for want, rows := range map[string][][]float64{
		"correlations: ":   nil,
		"correlations[1]:": {{1, 0}, {0}},
		"correlations[1][1]: is 0.9, and the diagonal must be 1":    {{1, 0}, {0, 0.9}},
		"correlations[0][1]: NaN":                                   {{1, math.NaN()}, {0, 1}},
		"correlations[0][1]: 30":                                    {{1, 30}, {30, 1}},
		"correlations[1][0]: is 0.2 but correlations[0][1] is 0.3":  {{1, 0.3}, {0.2, 1}},
		"correlations[2]: is not positive semi-definite with rows":  {{1, 0.8, 0.8}, {0.8, 1, -0.8}, {0.8, -0.8, 1}},
		"correlations[2][1]: is 0.5, which is not positive semi-de": {{1, 1, 1}, {1, 1, 0.5}, {1, 0.5, 1}},
	} {
		err := copula.MatrixCopula{Correlations: rows}.Validate()
		require.ErrorIs(t, err, portcredit.ErrInvalidInput)
		require.ErrorContains(t, err, want)
	}
	require.NoError(t, flatMatrix(41, -1.0/40, 0).Validate())
	require.ErrorContains(t, flatMatrix(41, -1.0/40-1e-8, 0).Validate(), "correlations[40]: is not positive semi-definite with 40 rows from 0 to 39")
	require.ErrorIs(t, copula.MatrixCopula{Correlations: make([][]float64, 5000)}.Validate(), portcredit.ErrTooLarge)
}

// A sample of fewer days than names has a singular correlation matrix, with rounding in every entry.
func TestSampleCorrelationsAreAccepted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, days := range []int{2, 3, 10, 60, 124, 125, 126} {
		returns := mat.NewDense(days, 125, nil)
		returns.Apply(func(i, _ int, _ float64) float64 { return 3*math.Sin(float64(i)) + random.NormFloat64() }, returns)
		var sample mat.SymDense
		stat.CorrelationMatrix(&sample, returns, nil)
		require.NoError(t, matrixOf(125, sample.At).Validate(), days)
	}
}

func TestSimulationRefusesBadInput(t *testing.T) {
	pool, c, good := homogeneous(3, 0.01), flatMatrix(3, 0.3, 0), copula.SimulationOptions{Maturity: 5, Paths: 10}
	refused := func(ctx context.Context, pool copula.Pool, c copula.MatrixCopula, o copula.SimulationOptions, kind error) {
		t.Helper()
		require.ErrorIs(t, failure(copula.Simulate(ctx, pool, c, o)), kind, "%+v", o)
		require.ErrorIs(t, failure(copula.SimulateDefaults(ctx, pool, c, o)), kind, "%+v", o)
	}
	for _, o := range []copula.SimulationOptions{
		{}, {Maturity: math.NaN()}, {Maturity: math.Inf(1)}, {Maturity: -1}, {Maturity: 5, Paths: -1}, {Maturity: 5, FirstPath: -1},
		{Maturity: 5, StepsPerYear: -4}, {Maturity: 5, Work: portcredit.Work{Workers: -1}},
	} {
		refused(t.Context(), pool, c, o, portcredit.ErrInvalidInput)
	}
	for _, bad := range []copula.MatrixCopula{{}, flatMatrix(2, 0, 0), flatMatrix(3, -0.6, 0), flatMatrix(3, 0, 0.5), flatMatrix(3, 0, math.NaN())} {
		refused(t.Context(), pool, bad, good, portcredit.ErrInvalidInput)
	}
	refused(nil, pool, c, good, portcredit.ErrInvalidInput) //nolint:staticcheck // a nil context is the bad input
	refused(t.Context(), nil, c, good, portcredit.ErrInvalidInput)
	refused(t.Context(), make(copula.Pool, 3), c, good, portcredit.ErrInvalidInput)
	refused(t.Context(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: math.MaxInt}, portcredit.ErrTooLarge)
	refused(t.Context(), pool, c, copula.SimulationOptions{Maturity: 100, StepsPerYear: 366}, portcredit.ErrTooLarge)
	require.ErrorIs(t, failure(copula.SimulateDefaults(t.Context(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: 1e8})), portcredit.ErrTooLarge)

	simulation := simulate(pool, c, 10, 0)
	require.ErrorContains(t, failure(simulation.LossDistribution(6)), "beyond the simulated maturity")
	require.ErrorIs(t, failure(copula.Merge()), portcredit.ErrInvalidInput)
	for _, unset := range []*copula.Simulation{nil, {}} {
		require.Zero(t, unset.Paths())
		require.Empty(t, unset.Batches())
		require.Equal(t, "null", string(must(json.Marshal(unset))))
		for _, err := range []error{
			failure(unset.BaseLoss([]float64{1}, []float64{1})), failure(unset.BaseRecovery([]float64{1}, []float64{1})),
			failure(unset.LossDistribution(1)), failure(copula.Merge(simulation, unset)), failure(copula.Merge(unset)),
		} {
			require.ErrorContains(t, err, "is not set")
		}
	}
	text := string(must(json.Marshal(simulation)))
	for _, damaged := range []string{"{}", strings.Replace(text, "0.3", "0.4", 1), strings.Replace(text, `"count":10`, `"count":11`, 1)} {
		require.ErrorIs(t, json.Unmarshal([]byte(damaged), new(copula.Simulation)), portcredit.ErrInvalidInput)
	}
}

func TestSimulationOfExtremePools(t *testing.T) {
	for _, pool := range []copula.Pool{
		{flatName(0, 0.4, 1), flatName(0, 0.4, 1)}, {flatName(1000, 0, 1), flatName(1e-300, 0, 1)}, {flatName(0.1, 1, 1), flatName(0.1, 0, 0)},
		{flatName(0.1, 0.4, 1), flatName(0.1, 0.4, 1)}, {flatName(1e-17, 0.4, 1e300), flatName(1e-25, 0.4, 1e-300)},
	} {
		want := must(tranche.Price(gaussian(pool, 0), fiveYears, tranche.Tranche{Detach: 1}))[0].Protection
		for _, c := range []copula.MatrixCopula{flatMatrix(2, -1, 0), flatMatrix(2, 1, 1), flatMatrix(2, 0, 1e4)} {
			got := must(tranche.PriceSimulated(simulate(pool, c, 64, 0), fiveYears, tranche.Tranche{Detach: 1}))[0]
			require.InDelta(t, want, got.Protection, 1e-9)
			require.NoError(t, failure(json.Marshal(got)))
			require.NoError(t, failure(json.Marshal(must(copula.SimulateDefaults(t.Context(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: 64})))))
		}
	}
}

func TestSimulationStopsWhenCancelled(t *testing.T) {
	pool, c := homogeneous(10, 0.01), flatMatrix(10, 0.3, 0)
	for _, run := range []func(context.Context, copula.SimulationOptions) error{
		func(ctx context.Context, o copula.SimulationOptions) error {
			return failure(copula.Simulate(ctx, pool, c, o))
		},
		func(ctx context.Context, o copula.SimulationOptions) error {
			return failure(copula.SimulateDefaults(ctx, pool, c, o))
		},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		steps := 0
		work := portcredit.Work{Workers: 1, Progress: func(int, int) { steps++; cancel() }}
		require.ErrorIs(t, run(ctx, copula.SimulationOptions{Maturity: 5, Work: work}), context.Canceled)
		require.LessOrEqual(t, steps, 2)
		cancel()
	}
}
