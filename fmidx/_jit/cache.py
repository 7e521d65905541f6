"""Object code for kernels: from the user's cache folder, or else from the compiler process."""

import atexit
import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmidx._errors import ResourceError
from fmidx._progress import notice

if TYPE_CHECKING:
    from subprocess import Popen

CHECK_BOUNDS = os.environ.get("FMIDX_CHECK_BOUNDS") == "1"

_PACKAGE = Path(__file__).parent.parent
_CHECKSUM_BYTES = 32

# By process id, since a forked child must not talk to its parent's compiler.
_compilers: dict[int, "Popen[bytes]"] = {}


@cache
def _host_cpu() -> tuple[str, str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Some systems only name the CPU.
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def host_machine() -> Any:
    import llvmlite.binding as llvm

    triple, cpu, features = _host_cpu()
    return llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=3, codemodel="jitdefault", jit=True)


@cache
def _fingerprint() -> str:
    """Changes with anything that could change the object code."""
    import llvmlite

    digest = hashlib.sha256(repr((_host_cpu(), llvmlite.__version__, CHECK_BOUNDS)).encode())
    numba = find_spec("numba")
    # numba's version file stands in for its version, which costs an import to ask for.
    sources = list(Path(numba.origin).parent.glob("_version.py")) if numba and numba.origin else []
    for path in [*sources, *sorted(_PACKAGE.glob("_jit/*.py")), *sorted(_PACKAGE.glob("_kernels/*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:24]


@cache
def _folder() -> Path:
    if not (root := os.environ.get("FMIDX_CACHE_DIR")):
        from platformdirs import user_cache_dir

        root = user_cache_dir("fmidx")
    return Path(root, _fingerprint())


def _checksum(symbol: str, code: bytes) -> bytes:
    return hashlib.sha256(f"{_fingerprint()} {symbol}".encode() + code).digest()


def _start_compiler() -> "Popen[bytes]":
    import subprocess

    program = "import sys; sys.path[:] = sys.argv[1:]; from fmidx._jit.compiler import serve; serve()"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    # The compiler optimises each kernel once, whole; numba would do so again for every function that it inlines.
    environment |= {"NUMBA_OPT": "0", "FMIDX_CHECK_BOUNDS": str(int(CHECK_BOUNDS)), "OPENBLAS_NUM_THREADS": "1"}
    compiler = subprocess.Popen(
        [sys.executable, "-c", program, str(_PACKAGE.parent), *sys.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        start_new_session=True,
    )
    atexit.register(stop_compiler)
    return compiler


def stop_compiler() -> None:
    if compiler := _compilers.pop(os.getpid(), None):
        with suppress(OSError), compiler:
            compiler.kill()


@cache
def _announce() -> None:
    notice("compiling for this machine; later runs start at once")


def _compile(*request: object) -> bytes:
    import pickle

    _announce()
    answer: bytes | str = "the compiler process died; check that `python -c 'import numba'` works"
    for _ in range(2):  # The process leaves when idle, so the first try may find it gone.
        try:
            if os.getpid() not in _compilers:
                _compilers[os.getpid()] = _start_compiler()
            compiler = _compilers[os.getpid()]
            assert compiler.stdin and compiler.stdout
            os.write(compiler.stdin.fileno(), pickle.dumps(request))
            answer = pickle.load(compiler.stdout)
            break
        except (OSError, EOFError, pickle.UnpicklingError):
            stop_compiler()
        except BaseException:  # Its late answer must not be taken for the next request's.
            stop_compiler()
            raise
    if isinstance(answer, str):
        raise ResourceError(f"cannot compile the search kernels: {answer}")
    return answer


def object_code(module: str, name: str, shape: object) -> tuple[str, bytes]:
    """The symbol and object code of a kernel for arguments of one shape."""
    symbol = f"{name}_{hashlib.sha256(f'{module} {shape}'.encode()).hexdigest()[:12]}"
    path = _folder() / symbol
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:_CHECKSUM_BYTES] == _checksum(symbol, stored[_CHECKSUM_BYTES:]):
            return symbol, stored[_CHECKSUM_BYTES:]
    code = _compile(module, name, shape, symbol)
    with suppress(OSError):  # Without a cache, each run compiles for itself.
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_suffix(f".{os.urandom(6).hex()}")
        temporary.write_bytes(_checksum(symbol, code) + code)
        temporary.replace(path)
    return symbol, code
