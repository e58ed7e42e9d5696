using Lic.Cli.Commands;

return Tool.Run(
    new RootCommand("Learned image compression. Exit status: 0 done, 1 failed input, 2 wrong usage.")
    {
        FileCommands.Encode(),
        FileCommands.Decode(),
        BatchCommands.Convert(),
        BatchCommands.Verify(),
        InfoCommand.Create(),
        CompareCommand.Create(),
        EvalCommand.Create(),
    },
    args);
