package structural

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// Shape is the share f(t) of the loss at maturity T that has come by time t. The zero Shape is linear.
type Shape struct {
	// Power is γ in f(t) = (t/T)^γ: below 1 losses come early, above 1 late. 0 means 1.
	Power float64 `json:"power,omitempty"`
	// ConstantHazard, in place of a power, makes the pool's expected loss 1 − exp(−λt), for the λ that keeps its
	// value at maturity (the paper's equation 30).
	ConstantHazard bool `json:"constant_hazard,omitempty"`
}

// Validate refuses a negative power, and a power together with a constant hazard.
func (s Shape) Validate() error {
	if s.ConstantHazard && s.Power != 0 {
		return check.Invalid("shape", "has both a power and a constant hazard")
	}
	return check.NonNegative("shape's power", s.Power)
}

// Reshape returns the model that keeps another's losses at maturity, but whose every tranche has lost the share
// f(t) of them by time t (the paper's equation 31). It adds no arbitrage, and prices up to that maturity. The
// result is a [tranche.RecoveryModel], [tranche.DistributionModel] or [tranche.SimulatedModel] if the model is.
func Reshape(model tranche.Model, maturity float64, shape Shape) (tranche.Model, error) {
	// One payment at maturity has the core check the model, and gives the pool's loss.
	terms, err := tranche.QuarterlyTerms(maturity, 0, tranche.PeriodEnd)
	if err = check.First(err, shape.Validate()); err != nil {
		return nil, err
	}
	terms.Schedule.Periods = terms.Schedule.Periods[len(terms.Schedule.Periods)-1:]
	pool, err := tranche.Price(model, terms, tranche.Tranche{Detach: 1})
	if err != nil {
		return nil, err
	}
	r := reshaped{model: model, maturity: maturity, power: cmp.Or(shape.Power, 1)}
	if loss := pool[0].ExpectedLoss; shape.ConstantHazard {
		if loss < 0 || loss >= 1 {
			return nil, check.Invalid("model", "has a pool loss of %v at maturity, which no constant hazard gives", loss)
		}
		r.cumulativeHazard = -math.Log1p(-loss)
	}
	return r.withOptionalMethods(), nil
}

type reshaped struct {
	model            tranche.Model
	maturity, power  float64
	cumulativeHazard float64 // λT; 0 for a power
}

// maturitySlack lets a time that rounding put a hair beyond the maturity count as at it.
const maturitySlack = 1e-9

func (r reshaped) share(t float64) (float64, error) {
	if err := check.Time("time", t); err != nil {
		return 0, err
	}
	if t > r.maturity+maturitySlack {
		return 0, check.Invalid("time", "%v is beyond the reshaped maturity of %v years", t, r.maturity)
	}
	elapsed := min(t/r.maturity, 1)
	if r.cumulativeHazard > 1e-100 {
		return math.Expm1(-r.cumulativeHazard*elapsed) / math.Expm1(-r.cumulativeHazard), nil
	}
	return math.Pow(elapsed, r.power), nil
}

func (r reshaped) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return r.scale("model's BaseLoss", r.model.BaseLoss, times, strikes)
}

func (r reshaped) scale(field string, base func(times, strikes []float64) (*mat.Dense, error), times, strikes []float64) (*mat.Dense, error) {
	if err := check.Grid(times, strikes); err != nil {
		return nil, err
	}
	final, err := check.ModelGrid(field, base, []float64{r.maturity}, strikes)
	if err != nil {
		return nil, err
	}
	grid := mat.NewDense(len(times), len(strikes), nil)
	for i, t := range times {
		share, err := r.share(t)
		if err != nil {
			return nil, err
		}
		floats.ScaleTo(grid.RawRowView(i), share, final.RawRowView(0))
	}
	return grid, nil
}

// Each of these adds one optional method to a reshaped model.
type (
	recovering   struct{ r reshaped }
	distributing struct{ r reshaped }
	batching     struct{ r reshaped }
)

func (m recovering) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return m.r.scale("model's BaseRecovery", m.r.model.(tranche.RecoveryModel).BaseRecovery, times, strikes)
}

// LossDistribution is the law at maturity with probability f(t), and otherwise no loss.
func (m distributing) LossDistribution(t float64) (tranche.Distribution, error) {
	share, err := m.r.share(t)
	if err != nil {
		return tranche.Distribution{}, err
	}
	final, err := m.r.model.(tranche.DistributionModel).LossDistribution(m.r.maturity)
	if err != nil || share == 1 {
		return final, err
	}
	outcomes := final.Outcomes()
	for i := range outcomes {
		outcomes[i].Probability *= share
	}
	return tranche.NewDistribution(append(outcomes, tranche.Outcome{Probability: 1 - share}))
}

func (m batching) Batches() []tranche.Batch {
	var batches []tranche.Batch
	for _, batch := range m.r.model.(tranche.SimulatedModel).Batches() {
		if r := m.r; batch.Model != nil {
			r.model = batch.Model
			batch.Model = r.withOptionalMethods()
		}
		batches = append(batches, batch)
	}
	return batches
}

// withOptionalMethods returns the model with just those optional methods that the one inside it has, since callers
// learn what a model can do by asserting its type.
func (r reshaped) withOptionalMethods() tranche.Model {
	_, recovers := r.model.(tranche.RecoveryModel)
	_, distributes := r.model.(tranche.DistributionModel)
	_, batches := r.model.(tranche.SimulatedModel)
	recovery, distribution, simulation := recovering{r}, distributing{r}, batching{r}
	switch {
	case recovers && distributes && batches:
		return struct {
			reshaped
			recovering
			distributing
			batching
		}{r, recovery, distribution, simulation}
	case recovers && distributes:
		return struct {
			reshaped
			recovering
			distributing
		}{r, recovery, distribution}
	case recovers && batches:
		return struct {
			reshaped
			recovering
			batching
		}{r, recovery, simulation}
	case distributes && batches:
		return struct {
			reshaped
			distributing
			batching
		}{r, distribution, simulation}
	case recovers:
		return struct {
			reshaped
			recovering
		}{r, recovery}
	case distributes:
		return struct {
			reshaped
			distributing
		}{r, distribution}
	case batches:
		return struct {
			reshaped
			batching
		}{r, simulation}
	}
	return r
}
