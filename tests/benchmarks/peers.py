"""The solvers that exactspca is compared with."""

import time

import numpy as np


def scip(matrix, sparsity, time_limit):
    """(seconds, finished) on the usual model: max xᵀKx with ‖x‖ ≤ 1, |x_j| ≤ z_j and Σz ≤ s."""
    from pyscipopt import Model, quicksum

    model, features = Model(), range(len(matrix))
    model.hideOutput()
    model.setParam("limits/time", time_limit)
    x = [model.addVar(lb=-1, ub=1) for _ in features]
    z = [model.addVar(vtype="B") for _ in features]
    variance = model.addVar(lb=0)
    for loading, used in zip(x, z):
        model.addCons(loading <= used)
        model.addCons(-loading <= used)
    model.addCons(quicksum(z) <= sparsity)
    model.addCons(quicksum(loading * loading for loading in x) <= 1)
    pairs = ((i, j) for i in features for j in range(i + 1) if matrix[i, j])
    model.addCons(variance <= quicksum((1 + (i != j)) * matrix[i, j] * x[i] * x[j] for i, j in pairs))
    model.setObjective(variance, "maximize")
    start = time.perf_counter()
    model.optimize()
    return min(time.perf_counter() - start, time_limit), model.getStatus() == "optimal"


def sparse_pca_with(data, nonzeros):
    """A function that fits scikit-learn's SparsePCA, with the penalty whose non-zeros come nearest to those wanted."""
    from sklearn.decomposition import SparsePCA

    def fitter(alpha):
        return lambda: SparsePCA(n_components=1, alpha=alpha, random_state=0).fit(data).components_[0]

    low, high, tried = 0, 2 * np.linalg.norm(data, axis=0).max(), []
    for _ in range(14):
        alpha = (low + high) / 2
        count = np.count_nonzero(fitter(alpha)())
        tried.append((abs(count - nonzeros) if count else np.inf, alpha))
        low, high = (alpha, high) if count > nonzeros else (low, alpha)
    return fitter(min(tried)[1])


def truncated_power(data, sparsity, restarts=20):
    """Yuan and Zhang's truncated power method (2013) on a centred table, from several starts at once.

    The starts are the first principal component, the feature of largest variance, and random features.
    """
    random, size = np.random.RandomState(0), data.shape[1]
    vectors = np.zeros((restarts, size))
    vectors[np.arange(restarts), random.randint(size, size=restarts)] = 1
    vectors[0], vectors[1] = random.standard_normal(size), np.arange(size) == data.var(axis=0).argmax()
    for _ in range(20):
        vectors[0] = data.T @ (data @ vectors[0])
        vectors[0] /= np.linalg.norm(vectors[0])
    kept, values = None, np.zeros(restarts)
    for _ in range(200):
        images = vectors @ data.T @ data
        before, values = values, (images * vectors).sum(axis=1)
        if kept is not None and (abs(values - before) <= 1e-9 * values).all():
            break
        kept = np.argpartition(-abs(images), sparsity - 1, axis=1)[:, :sparsity]
        vectors = np.zeros_like(images)
        np.put_along_axis(vectors, kept, np.take_along_axis(images, kept, axis=1), axis=1)
        vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
    return vectors[values.argmax()]
