"""Configuring: dependencies, compilers' flags, parent projects and Cray's MPI.

Old libraries, nvc++, nvcc's Kokkos and Cray MPICH are stand-ins here, of which only the name, the
version or the environment is real."""
import re
import shutil
from pathlib import Path

from projects import ROOT, InEmptyFolder, cached, configure, flags_for, main, run, write

LEAST = dict(re.findall(r"set\(MINIOVERLAP_LEAST_(\S+) (\S+)\)",
                        (ROOT / "cmake/LeastVersions.cmake").read_text()))
# A parent that compiles its own Kokkos, as Kokkos's CMake files leave it.
KOKKOS_IN_TREE = """project(Kokkos CXX)
set(Kokkos_VERSION 4.6.1)
add_library(kokkoscore INTERFACE)
target_compile_definitions(kokkoscore INTERFACE PARENTS_KOKKOS)
add_library(Kokkos::kokkos ALIAS kokkoscore)
add_library(Kokkos::kokkoscore ALIAS kokkoscore)
if(NOT WITHOUT_KERNELS)
  add_library(kokkoskernels INTERFACE)
  add_library(Kokkos::kokkoskernels ALIAS kokkoskernels)
endif()
"""


def pretending(**variables):
    """The option that sets these variables as soon as CMake has identified the compiler."""
    write("pretend.cmake", "".join(f"set({name} {value})\n" for name, value in variables.items()))
    return f"-DCMAKE_PROJECT_INCLUDE={Path('pretend.cmake').resolve()}"


def parent_project(lines):
    write("parent/kokkos/CMakeLists.txt", KOKKOS_IN_TREE)
    write("parent/CMakeLists.txt", "cmake_minimum_required(VERSION 3.21)\nproject(parent CXX)\n"
          f'{lines}\nadd_subdirectory("{ROOT}" minioverlap)\n')
    return "parent"


class Dependencies(InEmptyFolder):
    def test_an_old_library_is_refused_by_name_and_forgotten(self):
        for package, version in (("fmt", "7.1.3"), ("nlohmann_json", "3.7.3"), ("Boost", "1.66.0"),
                                 ("Kokkos", "3.2.0")):
            name = package.replace("_", "-")
            write(f"{package}/{package}Config.cmake", f"set({package}_VERSION {version})")
            done = configure(ROOT, f"-D{package}_DIR={Path(package).resolve()}")
            self.fails(done, f"{name} {version} is too old", f"needs {name} {LEAST[name]} or later")
            self.assertEqual(cached(f"{package}_DIR", "build"), "")
        self.succeeds(configure(ROOT))

    def test_an_old_compiler_is_refused_by_name(self):
        old = pretending(CMAKE_CXX_COMPILER_ID="GNU", CMAKE_CXX_COMPILER_VERSION="8.5.0")
        self.fails(configure(ROOT, old), "GCC 8.5.0 is too old")

    def test_the_manual_and_spack_state_the_same_least_versions(self):
        table = dict(re.findall(r"^\| ([\w-]+)[^|]*\| ([\d.]+) \|",
                                (ROOT / "docs/building.md").read_text(), re.M))
        self.assertEqual({name: table.get(name) for name in LEAST}, LEAST)
        self.assertIn(f"cmake_minimum_required(VERSION {table['CMake']})",
                      (ROOT / "CMakeLists.txt").read_text())
        package = (ROOT / "tools/spack/packages/minioverlap/package.py").read_text()
        for name in ("Boost", "fmt", "nlohmann-json", "Kokkos", "MPI"):
            self.assertIn(f'depends_on("{name.lower()}@{LEAST[name]}:', package)


class Flags(InEmptyFolder):
    def test_an_unknown_compiler_gets_none_of_gccs(self):
        said = self.succeeds(configure(ROOT, pretending(CMAKE_CXX_COMPILER_ID="NVHPC"),
                                       "-DMINIOVERLAP_WERROR=ON"))
        self.assertIn("does not know the flags of this compiler (NVHPC)", said)
        for source in ("double.cpp", "portable_heatbath.cpp", "cli/main.cpp"):
            own = {flag for flag in flags_for(source) if re.match("-(f|W|m|Og)", flag)}
            self.assertEqual(own - {"-fPIC"}, set())

    def test_nvcc_gets_no_flag_that_an_older_wrapper_passes_to_the_host_compiler(self):
        parent = parent_project("set(Kokkos_ENABLE_CUDA ON)\nadd_subdirectory(kokkos)")
        options = (pretending(CMAKE_CXX_COMPILER_ID="GNU", CMAKE_CXX_COMPILER_VERSION="12.2.0"),
                   "-DCMAKE_CXX_FLAGS_RELEASE=-O3 --use_fast_math --ftz=true -prec-div false",
                   "-DCMAKE_BUILD_TYPE=Release")
        self.succeeds(configure(parent, *options))
        self.assertNotRegex(" ".join(flags_for("double.cpp")), "use_fast_math|ftz|prec-")
        self.assertIn("--fmad=false", flags_for("portable_heatbath.cpp"))
        self.fails(configure(parent, *options, NVCC_APPEND_FLAGS="--use_fast_math"),
                   "nvcc would get --use_fast_math")

    def test_an_example_without_a_build_type_is_optimised(self):
        write("package/minioverlapConfigVersion.cmake", "set(PACKAGE_VERSION_COMPATIBLE ON)")
        write("package/minioverlapConfig.cmake",
              "".join(f"add_library(minioverlap::{name} INTERFACE IMPORTED)\n"
                      for name in ("minioverlap", "bench", "program")))
        for example in (ROOT / "examples").iterdir():
            self.succeeds(configure(example, f"-Dminioverlap_DIR={Path('package').resolve()}"))
            self.assertIn("-O3", flags_for(example.name + ".cpp"))
            shutil.rmtree("build")


class Parents(InEmptyFolder):
    def test_the_parents_kokkos_and_build_type_are_used(self):
        self.succeeds(configure(parent_project("add_compile_options(-Ofast)\n"
                                               "add_subdirectory(kokkos)")))
        self.assertEqual(cached("CMAKE_BUILD_TYPE", "build"), "")
        self.assertEqual(cached("KokkosKernels_DIR", "build"), "")
        flags = flags_for("double.cpp")
        self.assertIn("-DPARENTS_KOKKOS", flags)
        self.assertNotRegex(" ".join(flags), "trilinos|NDEBUG|-Ofast")

    def test_a_parent_without_kokkos_kernels_is_told(self):
        self.fails(configure(parent_project("add_subdirectory(kokkos)"), "-DWITHOUT_KERNELS=ON"),
                   "must also add Kokkos Kernels")

    def test_a_parent_may_have_found_the_libraries_itself(self):
        self.succeeds(configure(parent_project("find_package(Kokkos)\nfind_package(fmt)"),
                                "-DCMAKE_BUILD_TYPE=Debug"))
        self.assertIn("-g", flags_for("double.cpp"))


class CrayMpich(InEmptyFolder):
    def setUp(self):
        super().setUp()
        write("empty.cpp", "int main() {}\n")
        Path("gtl").mkdir()
        self.module = {}
        for kind, name in (("nvidia80", "cuda"), ("amd_gfx90a", "hsa"), ("ponteVecchio", "ze")):
            self.succeeds(run(cached("CMAKE_CXX_COMPILER"), "-shared", "-fPIC", "empty.cpp",
                              "-o", f"gtl/libmpi_gtl_{name}.so"))
            self.module[f"PE_MPICH_GTL_DIR_{kind}"] = f"-L{Path('gtl').resolve()}"
            self.module[f"PE_MPICH_GTL_LIBS_{kind}"] = f"-lmpi_gtl_{name}"

    def test_the_library_of_the_back_end_is_loaded_although_nothing_calls_it(self):
        write("CMakeLists.txt", f"""cmake_minimum_required(VERSION 3.21)
project(user CXX)
include("{ROOT}/cmake/CrayGtl.cmake")
foreach(backend CUDA HIP SYCL)
  minioverlap_find_cray_gtl(${{backend}} options)
  add_executable(${{backend}} empty.cpp)
  target_link_options(${{backend}} PRIVATE -Wl,--as-needed ${{options}})
endforeach()""")
        self.succeeds(configure(".", **self.module))
        self.succeeds(run("cmake", "--build", "build"))
        for backend, name in (("CUDA", "cuda"), ("HIP", "hsa"), ("SYCL", "ze")):
            loaded = re.findall(r"/gtl/libmpi_gtl_(\w+)", run("ldd", f"build/{backend}").stdout)
            self.assertEqual(loaded, [name])
        shutil.rmtree("gtl")
        self.fails(configure(".", **self.module), "PE_MPICH_GTL_DIR_nvidia80")

    def test_the_programs_link_it(self):
        parent = parent_project("set(Kokkos_ENABLE_HIP ON)\nadd_subdirectory(kokkos)\n"
                                "add_library(MPI::MPI_CXX INTERFACE IMPORTED)")
        self.succeeds(configure(parent, "-GUnix Makefiles", "-DMINIOVERLAP_MPI=ON", **self.module))
        for program in ("minioverlap_program", "minioverlap-bench"):
            link = Path(f"build/minioverlap/src/CMakeFiles/{program}.dir/link.txt").read_text()
            self.assertIn("libmpi_gtl_hsa.so", link)


if __name__ == "__main__":
    main()
