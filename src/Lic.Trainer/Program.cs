using Lic.Trainer;
using Lic.Trainer.Claims;

return Tool.Run(
    new RootCommand("Trains models for Lic. Exit status: 0 done, 1 failed input, 2 wrong usage.")
    {
        Families.Pyramid(),
        Families.Easn(),
        Families.Octave(),
        Families.Recurrent(),
        Families.Blockwise(),
        ClaimsCommand.Create(),
        ExactCommand.Create(),
        ModelCommands.Import(),
        ModelCommands.Upgrade(),
        ModelCommands.Prune(),
        ModelCommands.ScaleMap(),
    },
    args);
