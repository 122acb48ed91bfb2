' Python's answers as cell values. Text that starts with # is an error and its message; other
' text that would start so comes behind an apostrophe.
Option Explicit
Option Private Module

' One longer text would turn a whole table into #VALUE!.
Private Const LONGEST_TEXT As Long = 255
Private Const DAYS_TO_1904 As Long = 1462

' Each error is added to faults as Array(row, column, error value, message), counted from 0.
Public Function ToCells(answer As Variant, ByVal faults As Collection) As Variant
    Dim grid As Variant, shown As Variant, r As Long, c As Long, origin As Long
    origin = DateOrigin()
    If Not IsArray(answer) Then
        ToCells = ToCell(answer, 0, 0, origin, faults)
        Exit Function
    End If

    grid = AsGrid(answer)
    For r = 0 To UBound(grid, 1)
        For c = 0 To UBound(grid, 2)
            shown = ToCell(grid(r, c), r, c, origin, faults)
            If VarType(shown) = vbString Then
                If Len(shown) > LONGEST_TEXT Then shown = Left$(shown, LONGEST_TEXT - 3) & "..."
            End If
            grid(r, c) = shown
        Next c
    Next r
    ToCells = grid
End Function

' A value, a row or a table as a table that is counted from 0.
Public Function AsGrid(contents As Variant) As Variant
    Dim grid() As Variant, r As Long, c As Long
    If Not IsArray(contents) Then
        ReDim grid(0 To 0, 0 To 0)
        grid(0, 0) = contents
    ElseIf IsTable(contents) Then
        ReDim grid(0 To UBound(contents, 1) - LBound(contents, 1), _
            0 To UBound(contents, 2) - LBound(contents, 2))
        For r = 0 To UBound(grid, 1)
            For c = 0 To UBound(grid, 2)
                grid(r, c) = contents(r + LBound(contents, 1), c + LBound(contents, 2))
            Next c
        Next r
    Else
        ReDim grid(0 To 0, 0 To UBound(contents) - LBound(contents))
        For c = 0 To UBound(grid, 2)
            grid(0, c) = contents(c + LBound(contents))
        Next c
    End If
    AsGrid = grid
End Function

Private Function IsTable(contents As Variant) As Boolean
    On Error GoTo OneDimension
    IsTable = (UBound(contents, 2) >= LBound(contents, 2))
OneDimension:
End Function

Private Function ToCell(ByVal item As Variant, ByVal r As Long, ByVal c As Long, _
        ByVal origin As Long, ByVal faults As Collection) As Variant
    Dim code As String, fault As Variant
    ToCell = item
    If VarType(item) = vbDate Then
        ToCell = CDbl(item) - origin
    ElseIf VarType(item) = vbString Then
        If Left$(item, 1) = "'" Then
            ToCell = Mid$(item, 2)
        ElseIf Left$(item, 1) = "#" Then
            code = Split(item, " ")(0)
            fault = ErrorValueOf(code)
            faults.Add Array(r, c, fault, Mid$(item, Len(code) + 2))
            ToCell = fault
        End If
    End If
End Function

Private Function ErrorValueOf(ByVal code As String) As Variant
    Select Case code
        Case "#NUM!"
            ErrorValueOf = CVErr(xlErrNum)
        Case "#N/A"
            ErrorValueOf = CVErr(xlErrNA)
        Case Else
            ErrorValueOf = CVErr(xlErrValue)
    End Select
End Function

' Dates go back as serial numbers, in the date system of the formula's workbook.
Private Function DateOrigin() As Long
    Dim home As Range
    Set home = CallingCell()
    If home Is Nothing Then Exit Function
    If home.Worksheet.Parent.Date1904 Then DateOrigin = DAYS_TO_1904
End Function
