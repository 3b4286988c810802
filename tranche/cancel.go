package tranche

import (
	"context"
	"reflect"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// CancellableModel is a Model whose calculations can be stopped under way. The functions that take a context use it;
// with any other model they look at the context only between calculations.
type CancellableModel interface {
	Model
	// Cancellable returns the same model, of the same type, with its calculations ending in ctx's error once ctx is
	// done.
	Cancellable(ctx context.Context) Model
}

// WithContext returns a family that fails with ctx's error once ctx is done, as do those of its models that are a
// [CancellableModel]. It makes a bootstrap or a base curve cancellable.
func (f Family) WithContext(ctx context.Context) Family {
	return func(correlation float64) (Model, error) {
		if ctx == nil {
			return nil, check.Invalid("context", "is nil")
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		model, err := f.at(correlation)
		if err != nil {
			return nil, err
		}
		return withContext(ctx, model), nil
	}
}

// withContext ties a model to ctx where it can be.
func withContext(ctx context.Context, model Model) Model {
	if check.IsNil(model) {
		return model
	}
	switch m := model.(type) {
	case BaseCurve:
		if m.family != nil {
			m.family = m.family.WithContext(ctx)
		}
		return m
	case BaseSurface:
		if m.family != nil {
			m.family = m.family.WithContext(ctx)
			m.curves = slices.Clone(m.curves)
			for i := range m.curves {
				m.curves[i].family = m.family
			}
		}
		return m
	case CancellableModel:
		// A type that embeds a model inherits a Cancellable that returns the inner model alone, with other prices.
		if tied := m.Cancellable(ctx); reflect.TypeOf(tied) == reflect.TypeOf(model) {
			return tied
		}
	}
	return model
}
