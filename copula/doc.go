// Package copula prices pools of credits under one-factor copulas.
package copula
