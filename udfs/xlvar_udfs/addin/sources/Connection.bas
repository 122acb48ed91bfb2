' ---- What follows is xlvar's, and takes the place of xlwings' procedures of the same names. ----
' Only the user's own settings file counts, and nothing about a workbook enters the command, so
' one Python process serves every workbook.

Private Function Setting(ByVal key As String) As String
    Dim found As String
    GetConfigFromFile GetConfigFilePath(), key, found
    If found = "" Then Err.Raise 1000, Description:=key & " is not set in " & GetConfigFilePath()
    Setting = found
End Function

Private Function XLPyCommand() As String
    Static commandLine As String
    If commandLine = "" Then
        commandLine = Chr(34) & Setting("INTERPRETER_WIN") & Chr(34) & " " & SERVER_ARGUMENTS
    End If
    XLPyCommand = commandLine
End Function

Private Sub XLPyLoadDLL()
    Static loaded As Boolean
    Dim library As String
    If loaded Then Exit Sub
    library = Setting("DLL_FOLDER") & "\" & XLPyDLLName
    If LoadLibrary(library) = 0 Then Err.Raise 1000, Description:=library & " does not load"
    loaded = True
End Sub
