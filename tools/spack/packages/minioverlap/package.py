"""miniOverlap's package for Spack. docs/building.md shows how to use it."""
from pathlib import Path
from typing import List

from spack.package import (CMakePackage, CudaPackage, ROCmPackage, conflicts, depends_on, requires,
                           variant, version, which)

CLONE = Path(__file__).resolve().parents[4]


class Minioverlap(CMakePackage, CudaPackage, ROCmPackage):  # type: ignore[misc]
    """A Kokkos mini-app for the costliest kernel of chiral lattice QCD: sign(Q)v, with Q the
    Hermitian Wilson-Dirac matrix. Every answer carries a bound on its error."""

    # The source is the clone that holds this file. A site names another under package_attributes.
    git = CLONE.as_uri()
    version("main", branch="main")

    variant("mpi", default=True, description="Run on several processes")
    variant("openmp", default=False, description="Run on several threads")
    variant("sycl", default=False, description="Run on Intel's GPUs")

    depends_on("cxx", type="build")
    depends_on("cmake@3.21:", type="build")
    depends_on("boost@1.71: +program_options")
    depends_on("fmt@8.1:")
    depends_on("nlohmann-json@3.9:", type="build")
    depends_on("random123", type="build")
    depends_on("lapack")
    depends_on("zlib-api")
    depends_on("mpi@3.1:", when="+mpi")
    depends_on("python@3.8:", type="run")
    conflicts("^openblas+ilp64", msg="miniOverlap calls LAPACK with 32-bit integers")
    conflicts("%gcc@:8")
    conflicts("%clang@:13")

    # Kokkos decides where the kernels run, so it has exactly the back end that is asked for.
    depends_on("kokkos@3.4:")
    depends_on("kokkos-kernels")
    for backend in ("openmp", "cuda", "rocm", "sycl"):
        depends_on(f"kokkos +{backend}", when=f"+{backend}")
        depends_on(f"kokkos ~{backend}", when=f"~{backend}")
    for backend in ("cuda", "rocm", "sycl"):
        depends_on("kokkos@4.1:", when=f"+{backend}")
    depends_on("kokkos +cuda_lambda +cuda_constexpr", when="+cuda")
    depends_on("kokkos +wrapper", when="+cuda %gcc")
    depends_on("kokkos-kernels +cuda", when="+cuda")
    for arch in CudaPackage.cuda_arch_values:
        depends_on(f"kokkos cuda_arch={arch}", when=f"+cuda cuda_arch={arch}")
        depends_on(f"kokkos-kernels cuda_arch={arch}", when=f"+cuda cuda_arch={arch}")
    for arch in ROCmPackage.amdgpu_targets:
        depends_on(f"kokkos amdgpu_target={arch}", when=f"+rocm amdgpu_target={arch}")

    conflicts("+cuda", when="+rocm", msg="Kokkos has one kind of GPU at a time")
    conflicts("+cuda", when="+sycl", msg="Kokkos has one kind of GPU at a time")
    conflicts("+rocm", when="+sycl", msg="Kokkos has one kind of GPU at a time")
    conflicts("cuda_arch=none", when="+cuda", msg="Name the GPU, as in cuda_arch=90")
    conflicts("amdgpu_target=none", when="+rocm", msg="Name the GPU, as in amdgpu_target=gfx90a")
    requires("%oneapi", when="+sycl", msg="SYCL needs Intel's compiler")

    def kokkos_backend(self) -> str:
        """The back end that CMake must find in Kokkos; empty if any will do."""
        names = {"cuda": "CUDA", "rocm": "HIP", "sycl": "SYCL", "openmp": "OPENMP"}
        return next((name for key, name in names.items() if self.spec.satisfies(f"+{key}")), "")

    def cmake_args(self) -> List[str]:
        spec = self.spec
        arguments = [
            self.define("CMAKE_UNITY_BUILD", True),
            self.define("MINIOVERLAP_TESTS", False),
            # Spack's compiler wrapper gives the flags of the spec's target.
            self.define("MINIOVERLAP_NATIVE", False),
            self.define("MINIOVERLAP_BACKEND", self.kokkos_backend()),
            self.define_from_variant("MINIOVERLAP_MPI", "mpi"),
            self.define("Kokkos_ROOT", spec["kokkos"].prefix),
            self.define("KokkosKernels_ROOT", spec["kokkos-kernels"].prefix),
            self.define("LAPACK_LIBRARIES", spec["lapack"].libs.joined(";")),
            self.define("RANDOM123_INCLUDE_DIR", spec["random123"].prefix.include)]
        if spec.satisfies("+mpi"):
            arguments.append(self.define("MPI_CXX_COMPILER", spec["mpi"].mpicxx))
        if spec.satisfies("+rocm"):
            arguments.append(self.define("CMAKE_CXX_COMPILER", spec["hip"].hipcc))
        return arguments

    def test_certified_sign(self) -> None:
        """Computes a certified sign on a small lattice."""
        which(self.prefix.bin.minioverlap, required=True)("sign", "--lattice=4", "--sweeps=5")
