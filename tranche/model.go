package tranche

import (
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
)

// Model is a portfolio loss process L(t), as a fraction of pool notional.
type Model interface {
	// BaseLoss returns E[min(L(t), k)]: a row for each time, a column for each strike. Times are years from 0 and
	// strikes lie in [0, 1]; both may come in any order and may repeat. It must not change or keep its
	// arguments, and must be safe to call from several goroutines.
	BaseLoss(times, strikes []float64) (*mat.Dense, error)
}

// RecoveryModel is a Model that also knows the recovered notional V(t), which amortises the most senior tranche
// under the [Midpoint] convention. A model without it has no amortisation.
type RecoveryModel interface {
	Model
	// BaseRecovery returns E[min(V(t), k)], laid out as BaseLoss is.
	BaseRecovery(times, strikes []float64) (*mat.Dense, error)
}

// DistributionModel is a Model that also gives the whole distribution of the loss.
type DistributionModel interface {
	Model
	LossDistribution(t float64) (Distribution, error)
}

// Family gives the model for a correlation in [0, 1]. Equity protection must fall as the correlation rises.
// If it refuses exactly 0 or 1, searches stop 0.001 short of that end.
type Family func(correlation float64) (Model, error)

// at is the family's model, with a nil family or model as an error.
func (f Family) at(correlation float64) (Model, error) {
	if f == nil {
		return nil, check.Invalid("family", "is nil")
	}
	model, err := f(correlation)
	if err != nil {
		return nil, err
	}
	return model, checkModel(model)
}

func checkModel(model Model) error {
	if check.IsNil(model) {
		return check.Invalid("model", "is nil")
	}
	return nil
}

// baseLoss calls the model and checks its answer, since a user's model may return anything.
func baseLoss(model Model, times, strikes []float64) (*mat.Dense, error) {
	if err := checkModel(model); err != nil {
		return nil, err
	}
	return check.ModelGrid("model's BaseLoss", model.BaseLoss, times, strikes)
}

// baseRecovery is baseLoss for recovered notional, which is zero for a model that has none.
func baseRecovery(model Model, times, strikes []float64) (*mat.Dense, error) {
	recovering, ok := model.(RecoveryModel)
	if !ok {
		return mat.NewDense(len(times), len(strikes), nil), nil
	}
	return check.ModelGrid("model's BaseRecovery", recovering.BaseRecovery, times, strikes)
}
