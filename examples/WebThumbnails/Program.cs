// Stores uploads as .lic and serves JPEG thumbnails of them. Arguments: --urls http://127.0.0.1:5080 --store DIR
using Lic.ImageSharp;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Processing;

const long MaxPixels = 50_000_000;
WebApplication app = WebApplication.Create(args);
string store = Directory.CreateDirectory(app.Configuration["store"] ?? "pictures").FullName;

app.MapPost("/pictures", async (HttpRequest request, CancellationToken cancellation) =>
{
    // Kestrel bounds the body's size. The header is checked before any pixel is decoded.
    using var upload = new MemoryStream();
    await request.Body.CopyToAsync(upload, cancellation);
    byte[] bytes = upload.ToArray();
    try
    {
        if (Image.Identify(bytes) is not { } info || (double)info.Width * info.Height * info.Metadata.GetLicMetadata().FrameCount > MaxPixels)
        {
            return Results.Problem($"Send an image of at most {MaxPixels} pixels.", statusCode: StatusCodes.Status400BadRequest);
        }

        using Image image = Image.Load(bytes);
        var id = Guid.NewGuid();
        await image.SaveAsLicAsync(Path.Combine(store, $"{id}.lic"), cancellationToken: cancellation);
        return Results.Text($"/pictures/{id}/thumbnail", statusCode: StatusCodes.Status201Created);
    }
    catch (ImageFormatException error)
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
    await small.SaveAsJpegAsync(jpeg, cancellation);
    return Results.File(jpeg.ToArray(), "image/jpeg");
});

app.Run();
