// The STREAM triad, a = b + s·c, over arrays of SAMPLES floats: the limit that memory sets.
// Prints the seconds of the best of several passes.
#include <omp.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "frhd/buffer.h"

namespace {

#ifdef __x86_64__
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
void Triad(float* a, const float* b, const float* c, size_t count) {
  for (size_t i = 0; i < count; ++i) a[i] = b[i] + 3 * c[i];
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: triad SAMPLES\n", stderr);
    return 2;
  }
  const size_t samples = std::strtoull(argv[1], nullptr, 10);
  frhd::Buffer memory(3 * samples * sizeof(float));  // On huge pages, as the solver's arrays are.
  auto* a = reinterpret_cast<float*>(memory.data());
  std::fill_n(a, 3 * samples, 1.0F);
  double best = 1e9;
  for (int pass = 0; pass < 20; ++pass) {
    const double start = omp_get_wtime();
#pragma omp parallel
    {
      const size_t begin = samples * omp_get_thread_num() / omp_get_num_threads();
      const size_t end = samples * (omp_get_thread_num() + 1) / omp_get_num_threads();
      Triad(a + begin, a + samples + begin, a + 2 * samples + begin, end - begin);
    }
    best = std::min(best, omp_get_wtime() - start);
  }
  std::printf("%.9f\n", best);
}
