// Stores uploads as .lic and serves JPEG thumbnails of them. Arguments: --urls http://127.0.0.1:5080 --store DIR
using Lic;
using Lic.ImageSharp;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Processing;

var limits = new LicLimits { MaxPixels = 50_000_000, MaxMetadataBytes = 16 << 20 };
var uploads = new LicFileOptions { Decoder = new LicDecoder { Limits = limits } };
WebApplication app = WebApplication.Create(args);
string store = Directory.CreateDirectory(app.Configuration["store"] ?? "pictures").FullName;

app.MapPost("/pictures", async (HttpRequest request, CancellationToken cancellation) =>
{
    // Kestrel bounds the body's size. Unlike Image.Load, LicImageFile checks a file before it decodes any pixel.
    using var upload = new MemoryStream();
    await request.Body.CopyToAsync(upload, cancellation);
    upload.Position = 0;
    try
    {
        using Image image = LicImageFile.Load(upload, uploads, cancellation);
        var id = Guid.NewGuid();
        await image.SaveAsLicAsync(Path.Combine(store, $"{id}.lic"), cancellationToken: cancellation);
        return Results.Text($"/pictures/{id}/thumbnail", statusCode: StatusCodes.Status201Created);
    }
    catch (Exception error) when (error is ImageFormatException or NotSupportedException)
    {
        return Results.Problem(error.Message, statusCode: StatusCodes.Status400BadRequest);
    }
});

app.MapGet("/pictures/{id:guid}/thumbnail", async (Guid id, CancellationToken cancellation) =>
{
    string path = Path.Combine(store, $"{id}.lic");
    if (!File.Exists(path))
    {
        return Results.NotFound();
    }

    // At a quarter of the size, the two finest levels are never decoded.
    using Image small = await Image.LoadAsync(Configuration.Default, path, new LicDecoder { Downscale = 4 }, cancellation);
    small.Mutate(context => context.AutoOrient().BackgroundColor(Color.White));
    using var jpeg = new MemoryStream();

    // A thumbnail is public, and must not tell where its picture was taken.
    small.Metadata.ExifProfile = null;
    small.Metadata.XmpProfile = null;
    small.Metadata.IptcProfile = null;
    await small.SaveAsJpegAsync(jpeg, cancellation);
    return Results.File(jpeg.ToArray(), "image/jpeg");
});

app.Run();
