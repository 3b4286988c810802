// Package tranchetest checks implementations of [tranche.Model], as testing/fstest checks file systems.
//
// [TestModel] checks that one model is a loss process and is safe to use. [Compare] checks its prices against a
// reference over a range of pools. Both return an error that says where the model fails and by how much:
//
//	if err := tranchetest.TestModel(model, tranchetest.Options{}); err != nil {
//		t.Fatal(err)
//	}
package tranchetest
