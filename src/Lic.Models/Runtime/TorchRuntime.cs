using System.Reflection;
using System.Runtime.InteropServices;
using Lic.Models.Runtime;

namespace Lic.Models;

/// <summary>Loads TorchSharp's native libraries, also on Linux systems whose libstdc++ is older than GCC 13's.</summary>
public static class TorchRuntime
{
    private const string Binding = "libLibTorchSharp.so";
    private static readonly Lazy<bool> Loaded = new(LoadLibraries);

    private delegate nint GetContext();

    private delegate void SetFlag(nint context, byte value);

    private static string Platform => $"{SystemName}-{RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant()}";

    private static string SystemName => true switch
    {
        _ when OperatingSystem.IsWindows() => "win",
        _ when OperatingSystem.IsMacOS() => "osx",
        _ => "linux",
    };

    /// <summary>
    /// Makes TorchSharp usable. Lic's layers and trainers call this themselves; call it first if your own code
    /// touches <c>torch</c> before any of them.
    /// </summary>
    /// <exception cref="NotSupportedException">libtorch is missing. The message names the package to add.</exception>
    public static void Load() => _ = Loaded.Value;

    /// <summary>Loads the libraries from a constructor's base call, which runs before its body can.</summary>
    internal static string LoadFor(string moduleName)
    {
        Load();
        return moduleName;
    }

    internal static Device Open(string device)
    {
        Load();
        if (device == "cpu")
        {
            return CPU;
        }

        return OpenCuda(device, cuda.is_available() ? cuda.device_count() : 0);
    }

    internal static Device OpenCuda(string name, int present)
    {
        if (present == 0)
        {
            throw new NotSupportedException(
                "No CUDA back end was found. On a machine with an NVIDIA GPU, reference the package TorchSharp-cuda-windows or "
                + "TorchSharp-cuda-linux in place of libtorch-cpu (lic-train: build with -p:LicCuda=true), or train on the CPU.");
        }

        var device = new Device(name);
        return device.index < present
            ? device
            : throw new NotSupportedException($"There is no device {name}: this machine's last is cuda:{present - 1}.");
    }

    // This must come before TorchSharp's own attempt, which answers a failure by copying all of libtorch beside the app.
    private static bool LoadLibraries()
    {
        Assembly torchSharp = typeof(Tensor).Assembly;
        bool found = NativeLibrary.TryLoad("torch_cpu", torchSharp, null, out nint library);

        // A host with no output folder (a notebook, F# Interactive) leaves TorchSharp to find libtorch in the package cache.
        bool singleFile = torchSharp.Location.Length == 0;
        if (!found && (singleFile || torchSharp.Location.StartsWith(AppContext.BaseDirectory, StringComparison.Ordinal)))
        {
            string published = singleFile ? " Keep the native libraries that a single-file app is published with beside it." : "";
            throw new NotSupportedException(
                $"Training needs libtorch, which was not found. Add the package libtorch-cpu-{Platform} (version 2.10.0) "
                + $"to the application's project.{published}");
        }

        if (found && OperatingSystem.IsLinux() && NativeLibrary.TryLoad("torch", torchSharp, null, out _)
            && !NativeLibrary.TryLoad("LibTorchSharp", torchSharp, null, out _))
        {
            LoadRelaxedCopy(torchSharp);
        }

        if (found)
        {
            DisableNnpack(library);
        }

        return true;
    }

    /// <summary>
    /// On processors that NNPACK does not recognise, libtorch prints a warning for every convolution. TorchSharp has no
    /// switch for that back end, so this calls <c>at::globalContext().setUserEnabledNNPACK(false)</c> by its exported name.
    /// </summary>
    private static void DisableNnpack(nint library)
    {
        if (NativeLibrary.TryGetExport(library, "_ZN2at13globalContextEv", out nint context)
            && NativeLibrary.TryGetExport(library, "_ZN2at7Context20setUserEnabledNNPACKEb", out nint setter))
        {
            nint globalContext = Marshal.GetDelegateForFunctionPointer<GetContext>(context)();
            Marshal.GetDelegateForFunctionPointer<SetFlag>(setter)(globalContext, 0);
        }
    }

    private static string FindBinding(Assembly torchSharp)
    {
        string home = Path.GetDirectoryName(torchSharp.Location) is { Length: > 0 } own ? own : AppContext.BaseDirectory;

        // These include the folder that a single-file app unpacks its native libraries into.
        string searched = AppContext.GetData("NATIVE_DLL_SEARCH_DIRECTORIES") as string ?? "";
        string[] folders =
        [
            Path.Combine(home, "runtimes", Platform, "native"),
            home,
            .. searched.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries),
        ];
        return folders.Select(folder => Path.Combine(folder, Binding)).FirstOrDefault(File.Exists)
            ?? throw new NotSupportedException($"{Binding} was not found under {home}.");
    }

    private static void LoadRelaxedCopy(Assembly torchSharp)
    {
        byte[] library = File.ReadAllBytes(FindBinding(torchSharp));
        ElfVersions.Relax(library, "GLIBCXX_3.4.32", "GLIBCXX_3.4");

        // A new temporary folder is open to its owner alone, and a loaded library outlives its file.
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("lic-torch-");
        try
        {
            string copy = Path.Combine(scratch.FullName, Binding);
            File.WriteAllBytes(copy, library);
            NativeLibrary.Load(copy);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }
}
